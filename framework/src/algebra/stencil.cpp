#include "phifd/stencil.hpp"

namespace phifd {

Stencil standard_laplacian(const Grid& grid) {
  Stencil stencil{{Node{}, 0}};
  for (int side = 0; side < grid.sides(); ++side) {
    const double h = grid.spacing(side_axis(side));
    stencil.push_back({neighbour({}, side), -1 / (h * h)});
    stencil[0].weight += 1 / (h * h);
  }
  return stencil;
}

std::vector<Node> steps_of(const Stencil& stencil) {
  std::vector<Node> steps;
  steps.reserve(stencil.size());
  for (const StencilEntry& entry : stencil) steps.push_back(entry.step);
  return steps;
}

}  // namespace phifd
