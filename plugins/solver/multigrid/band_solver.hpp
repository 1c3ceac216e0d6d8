#pragma once

#include "incomplete_lu.hpp"

namespace phifd::multigrid {

/// Solves, all at once, the rows that the network does not describe. It works on A over its
/// magnitude.
class BandSolver {
 public:
  explicit BandSolver(const LinearSystem& system);

  /// Gives each unknown that is absent from the network the mean of the rows that use it. That
  /// leaves `relax` only a small residual, so that its factorisation can be rough.
  void extend(std::span<float> x) const;

  /// x += B⁻¹(b − A x) on those rows, where B is their part of A.
  void relax(std::span<const float> b, std::span<float> x);
  /// x = after·B⁻¹(before·b) on those rows. The factors keep single precision in range.
  void solve(std::span<const double> b, double before, double after, std::span<double> x);

 private:
  /// One thread's rows, with an overlap that hides the cuts between threads.
  struct Part {
    Range own;  // unknowns
    std::vector<Unknown> unknowns;
    FloatRows rows;  // whole, with the system's columns
    IncompleteLu factors;
    std::vector<float> work;
  };
  void plan_extension(const LinearSystem& system, const Buffer<Unknown>& band_row);

  std::vector<Part> parts_;
  std::vector<Unknown> absent_;
  FloatRows means_;  // one row for each of `absent_`
};

}  // namespace phifd::multigrid
