#pragma once

#include <limits>
#include <memory>

#include "phifd/grid.hpp"
#include "phifd/triangulation.hpp"

namespace phifd {

/// Clips a boundary's triangles to the cells around the nodes of some layers. Coordinates are in
/// cells from the box's lower corner, so a node lies at its indices.
///
/// Before the first cell along each axis comes an *outer* one, which reaches to infinity.
class CellClipper {
 public:
  struct Contact {
    Index cell;  ///< rises in grid order, with the outer cells among the rest
    int triangle;
    auto operator<=>(const Contact&) const = default;
  };

  /// Triangles that lie in one of the `open_faces` of the box (a bit a side) are left outside it.
  CellClipper(const Grid& grid, std::shared_ptr<const Triangulation> boundary, Range layers,
              unsigned open_faces);

  const Triangulation& boundary() const { return *boundary_; }
  Index first(int axis) const { return axis == 2 ? layers_.begin : 0; }
  /// A cell's lower and upper plane.
  std::array<double, 2> planes(int axis, Index i) const {
    const auto below = [&](Index cell) {
      return std::clamp(static_cast<double>(cell) - 0.5, 0.0,
                        static_cast<double>(grid_.cells(axis)));
    };
    return {i < first(axis) ? -std::numeric_limits<double>::infinity() : below(i), below(i + 1)};
  }

  /// Which triangles touch which cells of `slab`, in order. Cells that are outer along two axes are
  /// left out.
  std::vector<Contact> contacts(Range slab) const;
  Node node_of(const Contact& contact) const;

  /// A triangle's part in a cell, if any. One that lies in a face of the cell belongs to the side
  /// that it bounds.
  ClippedTriangle part(int triangle, const Node& node) const;
  /// From cells to space.
  Point position(const Point& in_cells) const;

 private:
  double snapped(int axis, double x) const;
  ClippedTriangle whole(int triangle) const;
  bool belongs_below(int triangle, int axis, double at) const;
  template <int Axis>
  void clip(ClippedTriangle& polygon, int triangle, Index i) const;
  Range cells_touching(int axis, const std::array<double, 2>& extent) const;

  Grid grid_;
  std::shared_ptr<const Triangulation> boundary_;
  Range layers_;
  unsigned open_faces_;
  std::vector<Point> vertices_;
};

}  // namespace phifd
