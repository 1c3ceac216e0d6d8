#pragma once

#include "algebra/regular_system.hpp"
#include "base/turns.hpp"
#include "phifd/linear_solver.hpp"
#include "phifd/named.hpp"

namespace phifd {

struct LinearSolution {
  Buffer<double> u;  ///< with its halo; on a floating piece, with any additive constant
  Index iterations = 0;
  double residual = 0;
  std::vector<std::string> warnings{};
};

/// A solver plugin bound to one system, for any right-hand side and any start. It is set up when
/// it is first needed. Solves from several threads take turns.
class PreparedSolver {
 public:
  /// `matrix` and `team` must outlive it.
  PreparedSolver(const RegularSystem& matrix, Named<LinearSolver> solver, Team& team);

  /// Checks the true residual, and corrects until it meets the tolerance both with and without the
  /// scaling. Throws NumericalError if that cannot be done. `b` is in the system's scaling, and
  /// `guess` may be empty.
  LinearSolution solve(std::span<const double> b, std::span<const double> guess,
                       const Stopping& stopping) const;

 private:
  class Refinement;

  const RegularSystem& matrix_;
  Named<LinearSolver> solver_;
  Team& team_;
  Turns turns_;
};

}  // namespace phifd
