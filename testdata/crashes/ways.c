/* Usage: ways NAME. Each name is a way to crash that makes the stack hard to follow. */
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <ucontext.h>
#define KEPT __attribute__((noinline))

static int *volatile nowhere;
static void (*volatile no_function)(void);
static volatile int result;

KEPT static void plain(void) { result = *nowhere; }
KEPT static void null(void) { no_function(), result++; }
KEPT static void vdso(void) { time((time_t *)8), result++; }
KEPT static void plt(void) { puts("plt"), result++; }

KEPT static void pong(void);
KEPT static void ping(void) { pong(), result++; }
KEPT static void pong(void) { ping(), result--; }

KEPT static void smash(void) {
  ((void *volatile *)__builtin_frame_address(0))[1] = (void *)0x41414141;
  plain(), result++;
}

KEPT static void context(void) {
  static char stack[1 << 16];
  ucontext_t other;
  getcontext(&other);
  other.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  makecontext(&other, plain, 0);
  setcontext(&other);
}

KEPT static void dispatch(const char *name) {
  if (!strcmp(name, "plain")) plain();
  if (!strcmp(name, "null")) null();
  if (!strcmp(name, "vdso")) vdso();
  if (!strcmp(name, "plt")) plt();
  if (!strcmp(name, "overflow")) ping();
  if (!strcmp(name, "smash")) smash();
  if (!strcmp(name, "context")) context();
  result++;
}

int main(int argc, char **argv) {
  dispatch(argv[argc - 1]);
  return result;
}
