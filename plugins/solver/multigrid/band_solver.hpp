#pragma once

#include "incomplete_lu.hpp"

namespace phifd::multigrid {

/// Relaxes, all at once, the rows that the network does not describe and a few layers behind them.
/// It works on A divided by its magnitude.
class BandSolver {
 public:
  explicit BandSolver(const LinearSystem& system);

  /// x += B⁻¹(b − A x) on those rows, where B is their part of A.
  void relax(std::span<const float> b, std::span<float> x);

 private:
  /// One thread's rows, with an overlap that hides the cuts between threads.
  struct Part {
    Range own;  // unknowns
    std::vector<Unknown> unknowns;
    FloatRows rows;  // whole, with the system's columns
    IncompleteLu factors;
    std::vector<float> work;
  };
  std::vector<Part> parts_;
};

}  // namespace phifd::multigrid
