#include "seams.hpp"

#include <algorithm>
#include <utility>

namespace phifd::multigrid {
namespace {

/// Calls `visit(node, its image)` for the nodes of the first plane across a periodic axis.
template <class Visit>
void for_each_on_seam(const Level& level, int axis, const Visit& visit) {
  if (level.period[axis] == 0) return;
  Node count = level.size;
  count[axis] = 1;
  for (Node node{}; node[2] < count[2]; ++node[2]) {
    for (node[1] = 0; node[1] < count[1]; ++node[1]) {
      for (node[0] = 0; node[0] < count[0]; ++node[0])
        visit(node, shifted(node, axis, level.period[axis]));
    }
  }
}

/// The coefficients of one node of a level, whose steps are all those of a block.
class NodeRow {
 public:
  NodeRow(Level& level, const Node& node)
      : level_(level), lane_(level.set(level.entry(node)) + node[0] % lanes) {}

  /// Makes the conductances that take a step of `sign` along an axis take none. One that is then
  /// left with no step at all joins the node to itself, and drops out.
  void flatten(int axis, int sign) {
    for (Index i = 0; i < level_.neighbours(); ++i) {
      if (level_.steps[i][axis] != sign) continue;
      const float conductance = std::exchange(at(i), 0);
      const auto flat = std::ranges::find(level_.steps, shifted(level_.steps[i], axis, -sign));
      if (flat != level_.steps.end()) at(flat - level_.steps.begin()) += conductance;
    }
  }

  /// Adds another's conductances and diagonal term, and leaves that one empty.
  void absorb(NodeRow other) {
    for (Index i = 0; i <= level_.neighbours(); ++i) at(i) += std::exchange(other.at(i), 0);
    other.invert_diagonal();
  }

  void invert_diagonal() {
    float diagonal = 0;
    for (Index i = 0; i <= level_.neighbours(); ++i) diagonal += at(i);
    at(level_.neighbours() + 1) = diagonal > 1e-35F ? 1 / diagonal : 0;
  }

 private:
  float& at(Index i) { return lane_[i * lanes]; }

  const Level& level_;
  float* lane_;
};

}  // namespace

void mark_seam_blocks(Level& coarse) {
  // Blocks hold several nodes, so a mark on one seam can reach a block that lies on another.
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (int axis = 0; axis < 3; ++axis) {
      for_each_on_seam(coarse, axis, [&](const Node& node, const Node& image) {
        if (coarse.entry(node) == Level::empty && coarse.entry(image) == Level::empty) return;
        for (const Node& end : {node, image})
          has_changed =
              std::exchange(coarse.entry(end), coarse.own_set) != coarse.own_set || has_changed;
      });
    }
  }
}

void fold_rows(const Level& fine, Level& coarse) {
  for (int axis = 0; axis < 3; ++axis) {
    const bool merges_ends = fine.coarsening[axis] == 2 && fine.period[axis] % 2 == 1;
    for_each_on_seam(coarse, axis, [&](const Node& node, const Node& image) {
      if (coarse.entry(node) == Level::empty) return;
      NodeRow first(coarse, node);
      NodeRow last(coarse, image);
      if (merges_ends) {
        first.flatten(axis, -1);
        last.flatten(axis, 1);
      }
      first.absorb(last);
      if (coarse.period[axis] == 1) {  // its neighbours along the axis are the node itself
        first.flatten(axis, -1);
        first.flatten(axis, 1);
      }
      first.invert_diagonal();
    });
  }
}

void fold_b(Level& level) {
  for (int axis = 0; axis < 3; ++axis) {
    for_each_on_seam(level, axis, [&](const Node& node, const Node& image) {
      level.b[level.place(node)] += std::exchange(level.b[level.place(image)], 0);
    });
  }
}

void unfold_x(Level& level) {
  for (int axis = 0; axis < 3; ++axis) {
    for_each_on_seam(level, axis, [&](const Node& node, const Node& image) {
      level.x[level.place(image)] = level.x[level.place(node)];
    });
  }
}

}  // namespace phifd::multigrid
