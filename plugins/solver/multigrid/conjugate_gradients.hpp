#pragma once

#include <phifd/linear_solver.hpp>

#include "k_cycle.hpp"

namespace phifd::multigrid {

/// Solves the rows that give their unknown outright, or as a copy of another that no row reads.
void solve_explicit_rows(const LinearSystem& system, std::span<const double> b,
                         std::span<double> x);

/// Flexible conjugate gradients with a K-cycle, all in double precision, for conductances that
/// differ by more than single precision can hold. A region that only weak ones tie down has a
/// nearly constant mode, which a residual hardly shows. The energy that this minimises does, and
/// aggregates represent it exactly.
class ConjugateGradients {
 public:
  /// Whether the system is its own network, apart from rows that give their unknown outright. It is
  /// then symmetric and positive definite.
  static bool suits(const LinearSystem& system);

  explicit ConjugateGradients(const LinearSystem& system);

  /// Returns the number of iterations.
  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping);

 private:
  class Vectors;

  const LinearSystem& system_;
  NetworkCycle<double> cycle_;
  std::vector<FloatRows::Entry> factors_;
};

}  // namespace phifd::multigrid
