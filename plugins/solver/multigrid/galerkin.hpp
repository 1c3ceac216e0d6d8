#pragma once

#include "level.hpp"

namespace phifd::multigrid {

/// Pᵀ A P, where P interpolates multilinearly along the axes of `fine.coarsening`. Coarse grids do
/// not resolve the boundary, so their operators are never discretised afresh.
Level coarsen(const Level& fine);

}  // namespace phifd::multigrid
