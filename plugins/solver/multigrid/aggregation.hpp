#pragma once

#include <memory>

#include "network_solver.hpp"

namespace phifd::multigrid {

/// Aggregation multigrid with Notay and Vassilevski's K-cycle. On open shapes it is several times
/// slower than the geometric cycle, but it does not care how tortuous the domain is.
std::unique_ptr<NetworkSolver> make_aggregation_cycle(const LinearSystem& system);

}  // namespace phifd::multigrid
