#include <stdio.h>

#ifndef FACTOR
#define FACTOR 6
#endif
#ifndef GREETING
#define GREETING "answer"
#endif

struct point {
  int x;
  int y;
};

int limit = 100;

__attribute__((noinline)) void checkpoint(const void *state) { __asm__ volatile("" : : "r"(state) : "memory"); }

__attribute__((noinline)) static int compute(int seed) {
  struct point corner = {seed, FACTOR};
  int answer = corner.x * corner.y;
  checkpoint(&corner);
  checkpoint(&answer);
  return answer;
}

int main(int argc, char **argv) {
  printf("%s %d\n", GREETING, compute(argc + 6));
  return argv[0] == NULL || limit == 0;
}
