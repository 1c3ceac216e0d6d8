#pragma once

#include "algebra/solvable_system.hpp"
#include "base/turns.hpp"
#include "phifd/linear_solver.hpp"
#include "phifd/named.hpp"

namespace phifd {

struct LinearSolution {
  Buffer<double> u;  ///< with its halo; on an unanchored piece, with any additive constant
  /// What u has beyond double precision, if the fluxes needed that. Otherwise empty.
  Buffer<double> low{};
  Index iterations = 0;
  double residual = 0;
  std::vector<std::string> warnings{};
  std::optional<double> energy{};  ///< if the solve was stopped by that; see drop_energy
};

/// A solution whose residual has met the tolerance.
struct Iterate {
  std::span<const double> u;
  std::span<const double> low;       ///< see LinearSolution
  std::span<const double> residual;  ///< in the system's scaling
  double constant;                   ///< the largest that u has yet to be given
  /// Σ|residual| of the balances. By the maximum principle it bounds the error of every flux, which
  /// a norm that the stiffest rows rule does not.
  double imbalance;
  bool is_last = false;  ///< whether corrections have ceased to gain
};

/// When a solve is done.
struct Goal {
  Stopping stopping;
  /// The factor by which the residual has yet to fall; 1 or more once the iterate will do.
  std::function<double(const Iterate&)> reduction_needed;
  /// A residual below the tolerance that `reduction_needed` is likely to ask for. Going there at
  /// once is cheaper than a correction.
  double first_aim = 1;
};

/// A solver plugin bound to one system, for any right-hand side and any start. It is set up when
/// it is first needed. Solves from several threads take turns.
class PreparedSolver {
 public:
  /// `matrix` and `team` must outlive it.
  PreparedSolver(const SolvableSystem& matrix, Named<LinearSolver> solver, Team& team);

  /// Checks the true residual, and corrects until it meets the tolerance both with and without the
  /// scaling, and the fluxes have converged. Throws NumericalError if that cannot be done. `b` is
  /// in the system's scaling, and `guess` may be empty.
  LinearSolution solve(std::span<const double> b, std::span<const double> guess,
                       const Goal& goal) const;

 private:
  class Refinement;

  const SolvableSystem& matrix_;
  Named<LinearSolver> solver_;
  Team& team_;
  Turns turns_;
};

}  // namespace phifd
