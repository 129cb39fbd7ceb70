#include "shapes.h"

extern "C" int printf(const char *, ...);
extern "C" __attribute__((noinline)) void checkpoint(const void *state) { __asm__ volatile("" : : "r"(state) : "memory"); }

geometry::Box<int> unit = {1, 1};
point origin;

int main(int argc, char **) {
  printf("answer %d\n", geometry::compute(argc + 6) * unit.area() + origin.x);
  return 0;
}
