/* Usage: threads [COUNT]. So many threads wait while one more crashes, in a signal handler on an alternate stack. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define KEPT __attribute__((noinline))

static int *volatile nowhere = (int *)0x18;
static volatile int result;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static int waiting;

static inline __attribute__((always_inline)) int store(int value) { return *nowhere = value; }

KEPT static int compare(const void *a, const void *b) { return store(*(const int *)a) - *(const int *)b; }

KEPT static void handler(int number) {
  int numbers[] = {number, 2};
  qsort(numbers, 2, sizeof(int), compare);
  result = numbers[0];
}

/* The array makes the size of this frame unknown, so its table has to go by the frame pointer. */
KEPT static void interrupt(int size) {
  volatile char scratch[size];
  scratch[0] = 1;
  raise(SIGUSR1);
  result = scratch[0];
}

KEPT static void *wait_forever(void *unused) {
  pthread_mutex_lock(&lock);
  for (waiting++; waiting > 0;) pthread_cond_wait(&never, &lock);
  return unused;
}

KEPT static void *crash_soon(void *count) {
  static char alternate[1 << 16];
  for (int ready = 0; ready < *(int *)count; usleep(20000)) {
    pthread_mutex_lock(&lock);
    ready = waiting;
    pthread_mutex_unlock(&lock);
  }
  sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, 0);
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_ONSTACK}, 0);
  interrupt(*(int *)count + 40);
  return 0;
}

int main(int argc, char **argv) {
  int count = argc > 1 ? atoi(argv[1]) : 3;
  pthread_t thread;
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 1 << 17);
  for (int n = 0; n < count; n++) pthread_create(&thread, &small, n ? wait_forever : crash_soon, &count);
  return !wait_forever(0);
}
