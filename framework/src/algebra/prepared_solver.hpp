#pragma once

#include "algebra/null_space.hpp"
#include "phifd/solve.hpp"

namespace phifd {

/// Scales the band's rows that are far larger or smaller than the rest, by powers of two. A small
/// residual then means that every row holds, whatever the scale of φ or the size of a cut.
void equilibrate(Discretisation& discretisation);

struct LinearSolution {
  Buffer<double> u;  ///< with its halo
  Index iterations = 0;
  double residual = 0;
};

/// Runs the solver, checks the true residual, and corrects until it meets the tolerance both with
/// and without the scaling. Throws NumericalError if that cannot be done.
LinearSolution solve_system(const Problem& problem, Discretisation& discretisation,
                            NullSpace& null_space, Team& team, const Observer& observer);

}  // namespace phifd
