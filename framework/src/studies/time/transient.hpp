#pragma once

#include "studies/parts.hpp"

namespace phifd {

/// Steps from t = 0 to the end. `problem` has the data, which is the simulation's own unless
/// `has_other_data`.
Solution solve_in_time(const Simulation::Parts& parts, const Problem& problem, bool has_other_data,
                       const Observer& observer);

}  // namespace phifd
