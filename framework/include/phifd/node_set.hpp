#pragma once

#include <span>
#include <vector>

#include "phifd/grid.hpp"

namespace phifd {

/// Consecutive nodes of one line: x indices [begin, end), numbered from `first`.
struct Run {
  Index begin = 0;
  Index end = 0;
  Index first = 0;
};

/// A set of nodes on a range of layers, stored as runs along x and numbered from 0 in grid order.
/// Its size in memory follows the set's surface, not its volume. Safe to read from many threads.
class NodeSet {
 public:
  NodeSet() = default;
  NodeSet(const Grid& grid, Range layers);

  /// Of sets that each lie on later layers than the one before.
  static NodeSet joined(const Grid& grid, Range layers, std::span<const NodeSet> parts);

  /// Adds the x indices `span` of `line`. Calls must come in grid order; adjacent spans merge.
  void append(Index line, Range span);
  /// Adds a set whose nodes all come after this one's.
  void append(const NodeSet& later);

  const Grid& grid() const { return grid_; }
  Range layers() const { return layers_; }
  Index size() const { return size_; }

  /// The runs of any line number; none outside the set's layers.
  std::span<const Run> runs(Index line) const {
    const Index at = line - first_line_;
    if (at < 0 || at + 1 >= std::ssize(line_start_)) return {};
    return {runs_.data() + line_start_[at], runs_.data() + line_start_[at + 1]};
  }

  /// The number of `node`, or -1. Any node may be asked for, also one outside the grid.
  Index find(const Node& node) const {
    if (!grid_.contains(node)) return -1;
    for (const Run& run : runs(grid_.line(node))) {
      if (node[0] < run.end) return node[0] < run.begin ? -1 : run.first + node[0] - run.begin;
    }
    return -1;
  }
  bool contains(const Node& node) const { return find(node) >= 0; }
  Node node(Index number) const;
  /// The numbers of the nodes in `layers`.
  Range numbers(Range layers) const;

  /// Calls `visit(first node, run)` for each run in `layers`, in order.
  template <class Visit>
  void for_each_run(Range layers, Visit&& visit) const {
    const Range lines = grid_.lines(layers.within(layers_));
    for (Index line = lines.begin; line < lines.end; ++line) {
      for (const Run& run : runs(line)) visit(shifted(grid_.line_start(line), 0, run.begin), run);
    }
  }

  /// Calls `visit(node, number)` for each node in `layers`, in order.
  template <class Visit>
  void for_each(Range layers, Visit&& visit) const {
    for_each_run(layers, [&](const Node& first, const Run& run) {
      for (Index i = 0; i < run.end - run.begin; ++i) visit(shifted(first, 0, i), run.first + i);
    });
  }

  /// The nodes of `layers` from which *all* of `steps` lead into this set.
  NodeSet eroded(std::span<const Node> steps, Range layers) const;
  /// The nodes of `layers` from which *any* of `steps` leads into this set.
  NodeSet dilated(std::span<const Node> steps, Range layers) const;
  /// This set's nodes in `layers`.
  NodeSet slice(Range layers) const;
  /// Its nodes, moved `by` a step, as far as they then lie in `layers` of another grid.
  NodeSet moved(const Node& by, const Grid& grid, Range layers) const;
  /// Those of them on one face of the box.
  NodeSet on_face(int side, Range layers) const;

  /// Intersection, difference and union, on the layers of `a`.
  friend NodeSet operator&(const NodeSet& a, const NodeSet& b);
  friend NodeSet operator-(const NodeSet& a, const NodeSet& b);
  friend NodeSet operator|(const NodeSet& a, const NodeSet& b);

 private:
  Grid grid_;
  Range layers_;
  Index first_line_ = 0;
  Index size_ = 0;
  std::vector<Index> line_start_{0};  // into runs_; lines after the last run are not listed
  std::vector<Run> runs_;
};

/// The nodes of `layers` that are no images, and at least `margin` nodes from the ends of each
/// axis.
NodeSet one_period(const Grid& grid, Range layers, Index margin = 0);

/// The zero step and those along one axis: 5 in 2D, 7 in 3D.
std::vector<Node> axis_steps(int dimension);
/// All steps with components in {-1, 0, 1}, in grid order: 9 in 2D, 27 in 3D.
std::vector<Node> block_steps(int dimension);

}  // namespace phifd
