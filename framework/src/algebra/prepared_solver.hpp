#pragma once

#include "algebra/regular_system.hpp"
#include "base/turns.hpp"
#include "phifd/linear_solver.hpp"
#include "phifd/named.hpp"

namespace phifd {

struct LinearSolution {
  Buffer<double> u;  ///< with its halo; on a floating piece, with any additive constant
  /// What u has beyond double precision, if the fluxes needed that. Otherwise empty.
  Buffer<double> low{};
  Index iterations = 0;
  double residual = 0;
  std::vector<std::string> warnings{};
};

/// When a solve is done.
struct Goal {
  Stopping stopping;
  /// The Σ|residual| that may remain in the balances, given u and the largest constant that it
  /// has yet to be given. By the maximum principle it bounds
  /// the error of every flux, which a norm that the stiffest rows rule does not.
  std::function<double(std::span<const double> u, double constant)> tolerated_imbalance;
};

/// A solver plugin bound to one system, for any right-hand side and any start. It is set up when
/// it is first needed. Solves from several threads take turns.
class PreparedSolver {
 public:
  /// `matrix` and `team` must outlive it.
  PreparedSolver(const RegularSystem& matrix, Named<LinearSolver> solver, Team& team);

  /// Checks the true residual, and corrects until it meets the tolerance both with and without the
  /// scaling, and the fluxes have converged. Throws NumericalError if that cannot be done. `b` is
  /// in the system's scaling, and `guess` may be empty.
  LinearSolution solve(std::span<const double> b, std::span<const double> guess,
                       const Goal& goal) const;

 private:
  class Refinement;

  const RegularSystem& matrix_;
  Named<LinearSolver> solver_;
  Team& team_;
  Turns turns_;
};

}  // namespace phifd
