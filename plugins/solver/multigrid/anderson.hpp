#pragma once

#include <phifd/linear_solver.hpp>

#include "band_solver.hpp"
#include "k_cycle.hpp"

namespace phifd::multigrid {

/// A K-cycle in double precision and a solve of the band, with Anderson's acceleration. It serves a
/// contrast beyond single precision where the rows are not symmetric. What it minimises is the next
/// correction, which shows the level of a weakly tied region as a residual does not.
class AndersonIteration {
 public:
  explicit AndersonIteration(const LinearSystem& system);

  /// Returns the number of iterations.
  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping);

 private:
  void precondition(std::span<const double> residual, std::span<double> z);

  const LinearSystem& system_;
  NetworkCycle<double> cycle_;
  std::vector<FloatRows::Entry> factors_;
  BandSolver band_;
  Buffer<double> left_;
  Buffer<float> band_residual_;
  Buffer<float> band_correction_;
};

}  // namespace phifd::multigrid
