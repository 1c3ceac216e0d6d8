#pragma once

#include "phifd/cut_geometry.hpp"

#include <functional>
#include <tuple>

namespace phifd {

/// Some cells between nodes that the boundary cuts, with a quadrature on the boundary within them.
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
  std::vector<BoundaryPiece> boundary;  ///< The pieces of one cell share an owner.
};

/// Visits the cells that have a corner in `slab`, in batches that fit in cache. Only those whose
/// lowest corner is in the slab come with their boundary. Of the equation, only the patches matter.
void cut_grid_cells(const Domain& domain, const Equation& equation, Range slab,
                    const CutGridCells::Rule& rule, const std::function<void(CutGridCells)>& visit);

}  // namespace phifd
