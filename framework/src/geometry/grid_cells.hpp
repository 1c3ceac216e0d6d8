#pragma once

#include <algorithm>

#include "phifd/cut_geometry.hpp"
#include "phifd/domain.hpp"

/// The cells *between* nodes, each known by its lowest corner. Cutting them takes only nodal
/// values.
namespace phifd {

inline Node corner_step(unsigned corner) {
  return {corner & 1U, corner >> 1 & 1U, corner >> 2 & 1U};
}

inline Cube grid_cell(const Domain& domain, const Node& lowest) {
  const Grid& grid = domain.grid();
  Cube cube{
      grid.dimension(), grid.position(lowest), {grid.spacing(0), grid.spacing(1), grid.spacing(2)}};
  for (unsigned m = 0; m < 1U << grid.dimension(); ++m)
    cube.phi[m] = domain.phi(lowest + corner_step(m));
  return cube;
}

/// Calls `visit(lowest corner, cube)` for the cells of `layers` that have both kinds of corner.
template <class Visit>
void for_each_cut_cell(const Domain& domain, Range layers, Visit&& visit) {
  const Grid& grid = domain.grid();
  const Range lines = grid.lines(layers.within({0, grid.cells(grid.layer_axis())}));
  const unsigned edges = 1U << (grid.dimension() - 1);  // of a cell, along x
  std::vector<std::pair<Index, int>> ends;              // of the runs on those four lines
  for (Index line = lines.begin; line < lines.end; ++line) {
    Node lowest = grid.line_start(line);
    if (lowest[1] == grid.cells(1)) continue;
    ends.clear();
    for (unsigned edge = 0; edge < edges; ++edge) {
      for (const Run& run : domain.inside().runs(grid.line(lowest + corner_step(2 * edge)))) {
        ends.insert(ends.end(), {{run.begin, 1}, {run.end, -1}});
      }
    }
    std::sort(ends.begin(), ends.end());
    // A cell is cut just before each end, and all along where only some of the lines are inside.
    unsigned inside = 0;
    for (const auto& [x, change] : ends) {
      if (inside == 0 || inside == edges) lowest[0] = std::max(lowest[0], x - 1);
      for (; lowest[0] < std::min(x, grid.cells(0)); ++lowest[0])
        visit(lowest, grid_cell(domain, lowest));
      inside += change;
    }
  }
}

}  // namespace phifd
