#pragma once

#include <phifd/buffer.hpp>

#include "float_rows.hpp"

namespace phifd::multigrid {

using Cell = Triple<std::int32_t>;

/// How often each level halves each axis: those whose spacing is near the finest, since only along
/// them are the conductances strong.
class Coarsening {
 public:
  explicit Coarsening(const Grid& grid);
  Cell next();

 private:
  Point spacing_{};
  Node cells_{};
};

/// A resistor network without a grid. Row i is Σ conductance·(x_i − x_neighbour) + diagonal
/// term·x_i.
struct Graph {
  FloatRows conductances;
  std::vector<float> diagonal_term;
  std::vector<Cell> cell;  ///< where each node lies, on a grid as coarse as the graph

  /// With a node for each unknown.
  static Graph of(const LinearSystem& system);

  Index size() const { return conductances.rows(); }

  /// Joins the nodes that share a block of cells *and are connected within it*, so that no
  /// coarse node bridges a wall. `parent` gets each node's coarse node, or −1 if it has no
  /// neighbours.
  Graph aggregate(const Cell& halvings, std::vector<Unknown>& parent) const;
};

}  // namespace phifd::multigrid
