#pragma once

#include <memory>

#include "network_solver.hpp"

namespace phifd::multigrid {

/// A V-cycle on nested grids, with multilinear interpolation and Galerkin operators.
std::unique_ptr<NetworkSolver> make_geometric_cycle(const LinearSystem& system);

}  // namespace phifd::multigrid
