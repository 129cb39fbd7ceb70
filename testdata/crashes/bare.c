/* A crash that needs no libc. It sets up a stack of its own on x32, whose pointers cannot reach that of the kernel. */
static int *volatile nowhere;
__attribute__((used, aligned(16))) static char stack[4096];

__attribute__((noinline)) static int inner(int value) { return *nowhere + value; }
__attribute__((noinline)) static int outer(int value) { return inner(value) * inner(value + 1); }
__attribute__((used)) int begin(void) { return outer(*(volatile char *)stack) + 1; }

#ifdef __x86_64__
__asm__(".globl _start; .type _start, @function; _start: mov $stack + 4000, %esp; call begin; .size _start, . - _start");
#endif
