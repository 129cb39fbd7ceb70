__attribute__((noinline)) static int misstep(volatile int *nowhere, int depth) { return *nowhere + depth; }

int plugin_entry(int depth) { return misstep(0, depth + 1) + 1; }
