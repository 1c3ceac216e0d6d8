#pragma once

#include <vector>

#include "phifd/node_set.hpp"

namespace phifd {

/// Who a node's neighbours are, and what lies beyond each face of the box. Code that asks this
/// need not know whether the grid is periodic, padded or a body of revolution.
///
/// A *seam* is where a periodic axis wraps round. Strategies and materials work on a *padded* grid,
/// which goes on beyond each seam, and the unknowns lie on the same grid without its padding.
/// This is a view of either, and the grid must outlive it.
class Topology {
 public:
  explicit Topology(const Grid& grid) : grid_(grid) {}

  /// Whether a face of the box can bound the domain. A seam and an axis of revolution cannot.
  bool is_boundary(int side) const { return period(side_axis(side)) == 0 && !grid_.is_axis(side); }
  /// The number of steps after which an axis comes back to its start, or 0 if it ends.
  Index period(int axis) const { return grid_.is_periodic(axis) ? grid_.period(axis) : 0; }
  /// The axes that have a period.
  std::vector<int> seam_axes() const;
  /// Whether all cross-sections of the box across an axis have the same area.
  bool is_prism_along(int axis) const { return axis != 0 || !grid_.is_axisymmetric(); }
  /// The node of the first period that stands for some other, and by how many periods along each
  /// axis that other lies beyond it.
  struct Image {
    Node node;
    Node periods;
  };
  Image image_of(const Node& node) const;
  /// The node that a step leads to, across a seam if need be. Beyond a boundary it is off the grid.
  Node beside(const Node& node, const Node& step) const { return image_of(node + step).node; }
  /// Whether a seam runs through the node itself.
  bool is_on_seam(const Node& node) const;
  /// Those of some nodes of the first period that have a neighbour in another.
  NodeSet beside_seams(const NodeSet& nodes) const;
  /// All points within the grid's box that stand for the same place as this one.
  std::vector<Point> images_of(const Point& at) const;
  /// How many periods lie between two nodes of the first that are near each other across seams.
  Node periods_between(const Node& from, const Node& to) const;

  /// A node or some layers of this grid, as those of one that differs only in its padding.
  Node on(const Grid& other, const Node& node) const { return node + offset_to(other); }
  Range on(const Grid& other, Range layers) const;
  /// The other way: the nodes of such a grid that lie in these layers of this one.
  NodeSet own(const NodeSet& others, Range layers) const {
    return others.moved(-1 * offset_to(others.grid()), grid_, layers);
  }
  /// The node of this grid's first period that stands for a node of such a grid.
  Image image_of(const Grid& other, const Node& node) const {
    return image_of(node - offset_to(other));
  }

 private:
  Node offset_to(const Grid& other) const { return other.padding() - grid_.padding(); }

  const Grid& grid_;
};

}  // namespace phifd
