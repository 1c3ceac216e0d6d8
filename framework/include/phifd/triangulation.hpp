#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <vector>

#include "phifd/point.hpp"

namespace phifd {

/// Flat triangles in space, grouped into faces that may have names.
struct Triangulation {
  std::vector<Point> vertices{};
  std::vector<std::array<int, 3>> triangles{};
  std::vector<int> face{};  ///< of each triangle, from 0; if empty, all are of face 0
  /// By face. One may have several names or none, and several may share one.
  std::vector<std::vector<std::string>> face_names{};

  int size() const { return static_cast<int>(triangles.size()); }
  int face_of(int triangle) const { return face.empty() ? 0 : face[triangle]; }
  std::array<Point, 3> corners(int triangle) const {
    const auto [a, b, c] = triangles[triangle];
    return {vertices[a], vertices[b], vertices[c]};
  }
  /// As long as the area, and towards the side from which the corners run anticlockwise.
  Point area_vector(int triangle) const {
    const auto [a, b, c] = corners(triangle);
    return 0.5 * cross(b - a, c - a);
  }
};

/// The point of a triangle that is nearest to `at`. `normal` is its unit normal.
Point nearest_point(const std::array<Point, 3>& corners, const Point& normal, const Point& at);

/// What is left of a triangle that has been clipped by at most six planes.
class ClippedTriangle {
 public:
  explicit ClippedTriangle(const std::array<Point, 3>& corners) {
    std::copy(corners.begin(), corners.end(), rings_[0].begin());
  }
  ClippedTriangle(const ClippedTriangle& other) : size_(other.size_) {
    std::copy(other.vertices().begin(), other.vertices().end(), rings_[0].begin());
  }
  ClippedTriangle& operator=(const ClippedTriangle&) = delete;

  /// In the triangle's order. If there are fewer than three, it only touches what was kept.
  std::span<const Point> vertices() const { return {rings_[current_].data(), size_}; }
  bool empty() const { return size_ == 0; }
  void clear() { size_ = 0; }

  /// Its least and greatest coordinate.
  std::array<double, 2> extent(int axis) const {
    std::array<double, 2> ends{INFINITY, -INFINITY};
    for (const Point& p : vertices())
      ends = {std::min(ends[0], p[axis]), std::max(ends[1], p[axis])};
    return ends;
  }

  /// Keeps the part in which an affine `height(point)` is not positive, and lets `settle` adjust
  /// each new vertex.
  template <class Height, class Settle>
  void clip(const Height& height, const Settle& settle) {
    if (empty()) return;
    const std::span<const Point> ring = vertices();
    Point* kept = rings_[current_ ^= 1].data();
    std::size_t count = 0;
    const Point* last = &ring.back();
    double before = height(*last);
    for (const Point& vertex : ring) {
      if (count + 2 > capacity) break;
      const double own = height(vertex);
      if ((before < 0 && own > 0) || (before > 0 && own < 0)) {
        kept[count] = *last + before / (before - own) * (vertex - *last);
        settle(kept[count++]);
      }
      if (own <= 0) kept[count++] = vertex;
      before = own;
      last = &vertex;
    }
    size_ = count;
  }
  template <class Height>
  void clip(const Height& height) {
    clip(height, [](Point& /*vertex*/) {});
  }

  /// Keeps the part between two planes across an axis. New vertices lie exactly on them.
  template <int Axis>
  void clip_between(double low, double high) {
    const auto [least, most] = extent(Axis);
    if (least < low)
      clip([=](const Point& p) { return low - p[Axis]; }, [=](Point& p) { p[Axis] = low; });
    if (most > high)
      clip([=](const Point& p) { return p[Axis] - high; }, [=](Point& p) { p[Axis] = high; });
  }

 private:
  static constexpr std::size_t capacity = 14;  // nine, and room for what rounding adds

  std::array<std::array<Point, capacity>, 2> rings_;  // each clip writes the other
  std::size_t current_ = 0;
  std::size_t size_ = 3;
};

}  // namespace phifd
