#pragma once

#include "checkerboard.hpp"
#include "graph.hpp"

namespace phifd::multigrid {

/// The coarse node of each red unknown that is not given outright.
struct RedParents {
  struct Link {
    std::int32_t place;  ///< in its line of a half vector
    Unknown parent;
  };
  std::vector<Index> start;  ///< by line
  Buffer<Link> links;

  std::span<const Link> on_line(Index line) const {
    return {links.data() + start[line], links.data() + start[line + 1]};
  }
};

/// As Graph::aggregate, for a lattice and at most one halving an axis. An aggregate stays within
/// two layers, of which the first is even.
Graph aggregate(const Checkerboard& board, const Cell& halvings, RedParents& parents);

}  // namespace phifd::multigrid
