#pragma once

#include "phifd/cut_geometry.hpp"
#include "phifd/domain.hpp"

/// The cells *between* nodes, each known by its lowest corner. Cutting them takes only nodal values.
namespace phifd {

inline Node corner_step(unsigned corner) {
  return {corner & 1U, corner >> 1 & 1U, corner >> 2 & 1U};
}

inline Cube grid_cell(const Domain& domain, const Node& lowest) {
  const Grid& grid = domain.grid();
  Cube cube{grid.dimension(), grid.position(lowest), {grid.spacing(0), grid.spacing(1), grid.spacing(2)}};
  for (unsigned m = 0; m < 1U << grid.dimension(); ++m) cube.phi[m] = domain.phi(lowest + corner_step(m));
  return cube;
}

/// Calls `visit(lowest corner, cube)` for the cells of `layers` that have both kinds of corner.
template <class Visit>
void for_each_cut_cell(const Domain& domain, Range layers, Visit&& visit) {
  const Grid& grid = domain.grid();
  std::vector<Node> corners;
  for (unsigned m = 0; m < 1U << grid.dimension(); ++m) corners.push_back(corner_step(m));
  const NodeSet mixed = domain.inside().dilated(corners, layers) - domain.inside().eroded(corners, layers);
  mixed.for_each(layers, [&](const Node& lowest, Index /*number*/) {
    if (grid.contains(lowest + corners.back())) visit(lowest, grid_cell(domain, lowest));
  });
}

}  // namespace phifd
