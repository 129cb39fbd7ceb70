/* Needs no C library, so clang and lld build it for any machine. It exits with 42. */

struct point {
  int x;
  int y;
};

struct point corner = {7, 6};

static void leave(long code) {
#if defined(__x86_64__)
  __asm__ volatile("syscall" : : "a"(60), "D"(code));
#elif defined(__aarch64__)
  register long number __asm__("x8") = 93, argument __asm__("x0") = code;
  __asm__ volatile("svc 0" : : "r"(number), "r"(argument));
#elif defined(__arm__)
  register long number __asm__("r7") = 1, argument __asm__("r0") = code;
  __asm__ volatile("svc 0" : : "r"(number), "r"(argument));
#elif defined(__riscv)
  register long number __asm__("a7") = 93, argument __asm__("a0") = code;
  __asm__ volatile("ecall" : : "r"(number), "r"(argument));
#else
  (void)code;
  __builtin_trap();
#endif
}

int compute(const struct point *p) { return p->x * p->y; }

void _start(void) { leave(compute(&corner)); }
