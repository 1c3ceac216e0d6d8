#pragma once

#include <algorithm>
#include <phifd/point.hpp>

namespace phifd::solid {

/// Of unit length, and along no likely edge or face.
inline const Point oblique = unit({0.7548776662, 0.5698402910, 0.4301597090});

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
  double distance(const Point& p) const { return std::sqrt(squared_distance(p)); }
  double squared_distance(const Point& p) const {
    Point outside{};
    for (int axis = 0; axis < 3; ++axis)
      outside[axis] = p[axis] - std::min(std::max(p[axis], lower[axis]), upper[axis]);
    return dot(outside, outside);
  }
  /// How far from the origin it reaches, at most.
  double reach() const { return std::max(norm(lower), norm(upper)) + diagonal(); }
};

template <class Points>
Bounds bounds_of(const Points& points) {
  Bounds bounds;
  for (const Point& p : points) bounds.add(p);
  return bounds;
}

}  // namespace phifd::solid
