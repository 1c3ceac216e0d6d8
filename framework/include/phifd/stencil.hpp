#pragma once

#include <vector>

#include "phifd/grid.hpp"

namespace phifd {

/// The weight on the node one `step` away. The components of a step are −1, 0 or 1.
struct StencilEntry {
  Node step;
  double weight;
};
using Tap = StencilEntry;

/// The first entry is the centre.
using Stencil = std::vector<StencilEntry>;

/// The rows away from the boundary: k·(diffusion u) + mass (c u) = mass f.
struct InteriorScheme {
  Stencil diffusion;  ///< −Δ; symmetric, and its weights sum to 0
  Stencil mass;       ///< its weights sum to 1, and its steps are among those of `diffusion`
};

/// −Δ on 5 points in 2D and 7 in 3D. Entry 1 + s lies on side s.
Stencil standard_laplacian(const Grid& grid);

std::vector<Node> steps_of(const Stencil& stencil);

}  // namespace phifd
