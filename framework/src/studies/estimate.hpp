#pragma once

#include "phifd/simulation.hpp"

namespace phifd {

/// The largest of the estimated errors, each relative to what it is an error of.
struct WorstError {
  std::string of;
  double relative = 0;
};
/// The summary must have an estimate.
WorstError worst_error(const Summary& summary);

/// Refines the grid until the estimate meets Problem::accuracy. Throws NumericalError, with the
/// accuracy reached, if memory or a singularity forbids it.
Solution solve_to_accuracy(Problem problem, const Observer& observer);

}  // namespace phifd
