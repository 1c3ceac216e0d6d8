#pragma once

#include "level.hpp"

/// The threaded, vectorised passes of a cycle.
namespace phifd::multigrid {

/// One Gauss-Seidel sweep on A x = b: line after line, and in each line even nodes before odd.
void smooth(Level& level, float relaxation);

/// coarse.b = Pᵀ(b − A x) and coarse.x = 0, where P interpolates multilinearly.
void restrict_residual(const Level& fine, Level& coarse);

/// fine.x += P coarse.x
void prolong(const Level& coarse, Level& fine);

}  // namespace phifd::multigrid
