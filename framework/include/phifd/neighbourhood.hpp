#pragma once

#include <array>
#include <span>
#include <vector>

#include "phifd/grid.hpp"

namespace phifd {

/// The nodes within a few steps of one node, found by walking so that no wall is crossed.
/// For one thread; reuse an object to save its allocations.
class Neighbourhood {
 public:
  Neighbourhood(int dimension, int steps)
      : sides_(2 * dimension),
        steps_(steps),
        width_(2 * steps + 1),
        place_(width_ * width_ * width_, -1) {}

  /// Walks along the edges for which `can_step(from, to)` holds. The start comes first.
  template <class CanStep>
  std::span<const Node> walk(const Node& start, CanStep&& can_step) {
    for (const Node& node : nodes_) place_[cell(node)] = -1;
    nodes_.assign(1, start);
    place_[cell(start)] = 0;
    const std::array<Index, 6> offsets{-1, 1, -width_, width_, -width_ * width_, width_ * width_};
    std::size_t next = 0;
    for (int step = 0; step < steps_; ++step) {
      for (const std::size_t end = nodes_.size(); next < end; ++next) {
        const Node from = nodes_[next];
        const Index own = cell(from);
#pragma GCC unroll 6
        for (int side = 0; side < 6; ++side) {
          if (side >= sides_ || place_[own + offsets[side]] >= 0) continue;
          const Node to = neighbour(from, side);
          if (!can_step(from, to)) continue;
          place_[own + offsets[side]] = static_cast<int>(nodes_.size());
          nodes_.push_back(to);
        }
      }
    }
    return nodes_;
  }

  /// Whether the last walk reached `node`, which is at most `steps` from its start on each axis.
  bool reached(const Node& node) const { return place_[cell(node)] >= 0; }

 private:
  Index cell(const Node& node) const {
    const Node at = node - nodes_[0] + Node{steps_, steps_, steps_};
    return at[0] + width_ * (at[1] + width_ * at[2]);
  }

  int sides_;
  int steps_;
  Index width_;
  std::vector<int> place_;
  std::vector<Node> nodes_;
};

}  // namespace phifd
