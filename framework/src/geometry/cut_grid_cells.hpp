#pragma once

#include "phifd/cut_geometry.hpp"

#include <tuple>

namespace phifd {

/// The cells between nodes that the boundary cuts, with a quadrature on the boundary within them.
struct CutGridCells {
  struct Cell {
    Node lowest;
    unsigned inside_corners;  ///< a bit for each, numbered as in Cube
    double wet_volume;
  };

  /// What the quadrature covers, and how well.
  struct Rule {
    std::vector<bool> surfaces;  ///< whether each is wanted
    int order;
    bool restores_creases;

    bool operator<(const Rule& other) const {
      return std::tie(surfaces, order, restores_creases) <
             std::tie(other.surfaces, other.order, other.restores_creases);
    }
  };

  std::vector<Cell> cells;
  /// In batches that fit in cache. The pieces of one cell share an owner, and are in one batch.
  std::vector<std::vector<BoundaryPiece>> boundary;
};

/// The cells are those that have a corner in `slab`, and the boundary is that of the cells whose
/// lowest corner is in it. Of the equation, only the patches matter.
CutGridCells cut_grid_cells(const Domain& domain, const Equation& equation, Range slab,
                            const CutGridCells::Rule& rule);

}  // namespace phifd
