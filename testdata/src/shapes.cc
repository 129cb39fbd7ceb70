#include "shapes.h"

__attribute__((noinline)) int geometry::compute(int seed) {
  point corner = {seed, SIDES + 2};
  Box<int> box = {corner.x, corner.y};
  int answer = box.area();
  const void *all[] = {&corner, &box, &answer};
  checkpoint(all);
  return answer;
}
