#pragma once

#include <algorithm>
#include <string>

#include "phifd/point.hpp"

namespace phifd {

/// The half-open interval [begin, end).
struct Range {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
  bool empty() const { return end <= begin; }
  bool contains(Index i) const { return begin <= i && i < end; }
  Range grown(Index by) const { return {begin - by, end + by}; }
  Range within(Range other) const {
    const Index first = std::max(begin, other.begin);
    return {first, std::max(first, std::min(end, other.end))};
  }
  /// The `i`-th of `parts` nearly equal, consecutive parts.
  Range part(Index i, Index parts) const {
    return {begin + size() * i / parts, begin + size() * (i + 1) / parts};
  }
};

struct Box {
  int dimension = 2;
  Point lower{};
  Point upper{};
};

/// The sides of a box or a cell are numbered xmin, xmax, ymin, ymax, zmin, zmax.
constexpr int side_axis(int side) {
  return side / 2;
}
constexpr int side_sign(int side) {
  return side % 2 == 0 ? -1 : 1;
}
inline Node neighbour(const Node& node, int side) {
  return shifted(node, side_axis(side), side_sign(side));
}

/// What a box stands for, beyond itself.
struct Symmetry {
  std::array<bool, 3> periodic{};  ///< by axis: it repeats without end
  bool axisymmetric = false;       ///< in 2D: x is the radius of a body of revolution
};

/// A Cartesian grid with its own spacing on each axis, and nodes on the faces of its box.
///
/// Nodes are numbered with x fastest. A *line* is a row of nodes along x. A *layer* is the set of
/// nodes that share their last coordinate: a line in 2D, a plane in 3D. Threads and ranks each
/// work on a range of layers.
///
/// A *centred* grid has its nodes at the centres of another's cells, and so half a cell from the
/// faces of the box. Only a strategy that asks for one meets it.
///
/// Along a periodic axis a strategy meets a *padded* grid, on which the shape and the data go on
/// beyond the period. It need know no more: the host keeps the rows of one period.
class Grid {
 public:
  static constexpr Index max_cells = 1'000'000;         ///< along one axis
  static constexpr Index max_layer_size = 100'000'000;  ///< nodes in one layer

  /// Throws InputError for a reversed box, and for fewer than 2 or too many cells.
  Grid(const Box& box, const Node& cells);
  /// `cells` along the longest side, and cells as near to cubes as the box allows.
  Grid(const Box& box, Index cells);
  Grid() = default;

  /// Throws InputError for a symmetry that the box or the cells cannot have.
  Grid with(const Symmetry& symmetry) const;
  /// The same box and symmetry, with nodes at the corners of other cells.
  Grid with_cells(const Node& cells) const { return Grid(period_, cells).with(symmetry_); }

  /// The centred grid of these cells, and the way back.
  Grid centres() const;
  Grid corners() const;
  bool is_centred() const { return inset_ != 0; }

  const Box& box() const { return box_; }
  int dimension() const { return box_.dimension; }
  int sides() const { return 2 * dimension(); }
  /// Between the nodes, so this is also the index of the last.
  Index cells(int axis) const { return cells_[axis]; }
  Index nodes(int axis) const { return cells_[axis] + 1; }
  Index size() const { return nodes(0) * nodes(1) * nodes(2); }

  /// In 2D the spacing along z is 1, so that products over all three axes are areas.
  double spacing(int axis) const { return spacing_[axis]; }
  double min_spacing() const;
  double max_spacing() const;
  double cell_volume() const { return spacing_[0] * spacing_[1] * spacing_[2]; }

  /// Out of line, so that no caller's compiler flags can change their rounding.
  double coordinate(int axis, double index) const;
  Point position(const Node& node) const;

  /// Whether a point lies in the box, to rounding.
  bool holds(const Point& at) const;
  /// The node whose cell holds `at`, or the nearest on the box.
  Node nearest_node(const Point& at) const {
    Node node{};
    for (int axis = 0; axis < dimension(); ++axis) {
      const double index = (at[axis] - box_.lower[axis]) / spacing_[axis] + (0.5 - inset_);
      node[axis] =
          static_cast<Index>(index > 0 ? std::min(index, static_cast<double>(cells_[axis])) : 0);
    }
    return node;
  }

  bool contains(const Node& node) const {
    return node[0] >= 0 && node[1] >= 0 && node[2] >= 0 && node[0] <= cells_[0] &&
           node[1] <= cells_[1] && node[2] <= cells_[2];
  }
  /// Whether the node's cell ends on that face of the box.
  bool on_face(const Node& node, int side) const {
    return node[side_axis(side)] == (side_sign(side) < 0 ? 0 : cells_[side_axis(side)]);
  }

  bool on_box(const Node& node) const {
    for (int side = 0; side < sides(); ++side) {
      if (on_face(node, side)) return true;
    }
    return false;
  }

  Index line(const Node& node) const { return node[1] + nodes(1) * node[2]; }
  Node line_start(Index line) const { return {0, line % nodes(1), line / nodes(1)}; }
  Index id(const Node& node) const { return node[0] + nodes(0) * line(node); }
  Node node(Index id) const { return shifted(line_start(id / nodes(0)), 0, id % nodes(0)); }

  int layer_axis() const { return dimension() - 1; }
  Range layers() const { return {0, nodes(layer_axis())}; }
  Index lines_per_layer() const { return dimension() == 3 ? nodes(1) : 1; }
  Index layer_size() const { return nodes(0) * lines_per_layer(); }
  Range lines(Range layers) const {
    return {layers.begin * lines_per_layer(), layers.end * lines_per_layer()};
  }

  const Symmetry& symmetry() const { return symmetry_; }
  bool is_axisymmetric() const { return symmetry_.axisymmetric; }
  /// Whether that face of the box is the axis of revolution.
  bool is_axis(int side) const { return side == 0 && is_axisymmetric() && box_.lower[0] == 0; }
  /// An area or a volume at `x` stands for weight·depth times as much: 2πx in a body of revolution,
  /// and otherwise 1. Rows carry the weight, which is at most 1, and results the depth.
  double weight(double x) const { return is_axisymmetric() ? x / box_.upper[0] : 1; }
  double depth() const;

  bool is_periodic(int axis) const { return symmetry_.periodic[axis]; }
  bool is_periodic() const { return is_periodic(0) || is_periodic(1) || is_periodic(2); }
  Grid padded() const;
  Grid unpadded() const;
  /// The cells by which it is padded, on either side.
  const Node& padding() const { return padding_; }
  /// Those of its layers that are these of the grid without padding.
  Range padded_layers(Range layers) const {
    return {layers.begin + padding_[layer_axis()], layers.end + padding_[layer_axis()]};
  }
  /// The cells of one period along a periodic axis.
  Index period(int axis) const {
    return cells_[axis] + (is_centred() ? 1 : 0) - 2 * padding_[axis];
  }
  /// How many periods lie between any node and its image in the first, and that image.
  Node periods_to(const Node& node) const;
  Node wrapped(const Node& node) const;
  /// Nodes on the upper face of a periodic axis are only images of those on the lower one.
  bool is_image(const Node& node) const { return is_periodic() && periods_to(node) != Node{}; }
  /// The image of a point in the first period.
  Point wrapped_point(const Point& at) const;

  /// "(0.25, -1)", for messages.
  std::string describe(const Point& point) const;

 private:
  Box box_;
  Node cells_{};
  Point spacing_{1, 1, 1};
  double inset_ = 0;  // of the first node, in cells
  Symmetry symmetry_;
  Box period_;  // the box without its padding
  Node padding_{};
};

}  // namespace phifd
