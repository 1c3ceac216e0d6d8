#pragma once

#include <phifd/grid.hpp>

#include "triangle_tree.hpp"

namespace phifd::solid {

struct Distance {
  double value = INFINITY;  ///< negative inside
  Point gradient{};
};

/// The union of a mesh's bodies, less their cavities. Safe to query from many threads.
class Solid {
 public:
  /// Of a welded mesh without open edges, whose faces touch if they are within `contact`. Throws
  /// InputError if it has no clear inside.
  Solid(Triangulation mesh, double contact, std::vector<std::string>& warnings);

  const Bounds& bounds() const { return shells_->bounds(); }
  const std::shared_ptr<const Triangulation>& boundary() const { return boundary_; }

  /// `hint` is any triangle of the boundary, and becomes the nearest. A good one makes the search
  /// short.
  Distance distance(const Point& at, int& hint) const;

  /// The distance at the nodes of `layers`, clipped at two cells.
  void sample(const Grid& grid, Range layers, std::span<double> phi) const;

 private:
  /// For a point whose distance is known, but whose nearest point lies on an edge.
  bool is_inside(const Point& at, double distance) const;

  std::shared_ptr<const TriangleTree> shells_;
  std::shared_ptr<const Triangulation> boundary_;
  std::shared_ptr<const TriangleTree> on_boundary_;
  std::vector<Point> normals_;
  double rounding_ = 0;
};

/// Whether the way from a triangle's nearest point is along its normal, so that its side is the
/// solid's.
inline bool is_square_on(double height, double squared_distance) {
  return height * height >= (1 - 1e-10) * squared_distance;
}

}  // namespace phifd::solid
