#pragma once

#include <optional>
#include <phifd/linear_solver.hpp>

#include "k_cycle.hpp"
#include "lattice_aggregates.hpp"

namespace phifd::multigrid {

/// Flexible conjugate gradients on the black unknowns of a lattice, without a matrix. They are
/// preconditioned by a red-black sweep on either side of a K-cycle. The directions are in single
/// precision; the solution and the residuals that count are in double.
class LatticeSolver {
 public:
  /// The system must suit ConjugateGradients.
  explicit LatticeSolver(const LinearSystem& system);

  /// Returns the number of iterations, or nothing, with x untouched, if it has stalled.
  std::optional<Index> solve(std::span<const double> b, std::span<double> x,
                             const Stopping& stopping);

 private:
  class Vectors;

  KCycle<float> build_cycle();

  Checkerboard board_;
  RedParents parents_;
  KCycle<float> cycle_;
};

}  // namespace phifd::multigrid
