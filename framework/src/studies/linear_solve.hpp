#pragma once

#include "studies/parts.hpp"

namespace phifd {

/// Solves until the residual and the fluxes have converged, with a direct solver if the default one
/// stalls. `solver_name` is set to the one that succeeded.
LinearSolution solve_system(const Simulation::Parts& parts, const Load& load,
                            std::span<const double> guess, const Observer& observer,
                            std::string& solver_name);

/// A matrix that is derived from the operator's, and a right-hand side in its scaling.
struct DerivedSystem {
  const SolvableSystem& matrix;
  const PreparedSolver& solver;
  std::span<const double> rhs;
  double tolerance;
};
/// The same for that system. `load` still gives the fluxes that must converge.
LinearSolution solve_system(const Simulation::Parts& parts, const DerivedSystem& system,
                            const Load& load, std::span<const double> guess,
                            const Observer& observer, std::string& solver_name);

}  // namespace phifd
