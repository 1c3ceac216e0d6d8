#pragma once

#include <algorithm>
#include <array>
#include <phifd/point.hpp>
#include <vector>

namespace phifd::mesh {

using Triangle = std::array<int, 3>;

struct Triangles {
  std::vector<Point> vertices;
  std::vector<Triangle> faces;

  std::array<Point, 3> corners(Index face) const {
    return {vertices[faces[face][0]], vertices[faces[face][1]], vertices[faces[face][2]]};
  }
  /// Outward for an anticlockwise face, and twice its area long.
  Point area_vector(Index face) const {
    const auto [a, b, c] = corners(face);
    return cross(b - a, c - a);
  }
};

struct Bounds {
  Point lower{INFINITY, INFINITY, INFINITY};
  Point upper{-INFINITY, -INFINITY, -INFINITY};

  void add(const Point& p) {
    for (int axis = 0; axis < 3; ++axis) {
      lower[axis] = std::min(lower[axis], p[axis]);
      upper[axis] = std::max(upper[axis], p[axis]);
    }
  }
  double diagonal() const { return norm(upper - lower); }
  double distance(const Point& p) const {
    Point outside{};
    for (int axis = 0; axis < 3; ++axis)
      outside[axis] = std::max({lower[axis] - p[axis], p[axis] - upper[axis], 0.0});
    return norm(outside);
  }
};

template <class Points>
Bounds bounds_of(const Points& points) {
  Bounds bounds;
  for (const Point& p : points) bounds.add(p);
  return bounds;
}

}  // namespace phifd::mesh
