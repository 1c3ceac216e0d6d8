#pragma once

#include <array>
#include <cmath>
#include <cstdint>

namespace phifd {

using Index = std::int64_t;

/// Three components, whatever the dimension: in 2D the last is zero.
template <class T>
struct Triple : std::array<T, 3> {
  friend Triple operator+(const Triple& a, const Triple& b) {
    return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
  }
  friend Triple operator-(const Triple& a, const Triple& b) {
    return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  }
  friend Triple operator*(T s, const Triple& a) { return {s * a[0], s * a[1], s * a[2]}; }
  // std::array's would call memcmp.
  friend bool operator==(const Triple& a, const Triple& b) {
    return a[0] == b[0] && a[1] == b[1] && a[2] == b[2];
  }
  Triple& operator+=(const Triple& b) { return *this = *this + b; }
};

/// A position or a direction in space.
using Point = Triple<double>;

/// The indices of a grid node, or a step between two nodes.
using Node = Triple<Index>;

/// `node`, moved `by` steps along `axis`.
inline Node shifted(const Node& node, int axis, Index by) {
  return {node[0] + (axis == 0 ? by : 0), node[1] + (axis == 1 ? by : 0),
          node[2] + (axis == 2 ? by : 0)};
}

inline double dot(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double norm(const Point& a) {
  return std::sqrt(dot(a, a));
}

/// The direction of `a`, or zero where it has none.
inline Point unit(const Point& a) {
  const double length = norm(a);
  return length > 0 && std::isfinite(length) ? (1 / length) * a : Point{};
}

}  // namespace phifd
