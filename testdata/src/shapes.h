#define SIDES 4

namespace geometry {

template <typename T> struct Box {
  T width;
  T height;
  T area() const { return width * height; }
};

int compute(int seed);

} // namespace geometry

struct point {
  int x;
  int y;
};

extern "C" void checkpoint(const void *state);
