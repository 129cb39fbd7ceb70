/* Needs no C library. report() is called on line 6, from inner(), which is inlined into outer() on line 11. */
volatile int calls;
void report(void);

static inline __attribute__((always_inline)) void inner(void) {
  report();
  calls++;
}

__attribute__((noinline)) void outer(void) {
  inner();
  calls++;
}

#ifndef TIMES_8
#define TIMES_8(what) what what what what what what what what
#endif

/* Larger than all the rest, so that at address 0 it seems to cover them. */
void unused(void) {
  TIMES_8(TIMES_8(TIMES_8(inner(); inner();)))
}

__attribute__((weak, noinline)) void report(void) {
  calls++;
}

int main(void) {
  outer();
  return 0;
}
