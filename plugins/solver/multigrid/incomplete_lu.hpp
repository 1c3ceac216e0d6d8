#pragma once

#include <phifd/buffer.hpp>

#include "float_rows.hpp"

namespace phifd::multigrid {

/// LU without pivoting that drops entries below `drop` times their row's largest.
class IncompleteLu {
 public:
  IncompleteLu() = default;
  /// Of the square matrix that the given `columns` of `rows` form, in that order.
  IncompleteLu(const FloatRows& rows, std::span<const Unknown> columns, float drop);

  /// In place.
  void solve(std::span<float> x) const;

 private:
  FloatRows lower_;  // A ≈ (D + L)(I + U)
  FloatRows upper_;
  std::vector<float> inverse_pivot_;
};

}  // namespace phifd::multigrid
