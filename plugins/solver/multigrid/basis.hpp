#pragma once

#include <phifd/buffer.hpp>
#include <span>
#include <vector>

namespace phifd::multigrid {

/// Single-precision vectors of one size, each allocated when first used, and the threaded passes
/// that GMRES makes over them. A pass reads every vector once, in chunks that stay in cache.
class Basis {
 public:
  explicit Basis(Index size) : size_(size) {}

  std::span<float> operator[](Index j);

  /// Subtracts v[j − 1] from v[j], then returns v[j]·v[i] for each i ≤ j.
  std::vector<double> shift_and_project(Index j);
  /// Adds Σ weight[i]·v[i] to v[j], where j is the number of weights, and returns its new norm.
  double combine_into_next(std::span<const double> weights);
  /// Adds Σ weight[i]·v[i] to x, in double precision, and returns the new norm of x.
  double add_to(std::span<const double> weights, std::span<double> x) const;
  /// Summed in double precision, since a small residual's squares underflow in single.
  double norm(Index j) const;

 private:
  std::vector<const float*> pointers(std::size_t count) const;

  Index size_;
  std::vector<Buffer<float>> vectors_;
};

}  // namespace phifd::multigrid
