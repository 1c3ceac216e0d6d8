#pragma once

#include "lattice_aggregates.hpp"

/// Passes over a checkerboard. With D its diagonal and W its conductances, the red unknowns are
/// eliminated, which leaves S = D − W D⁻¹ W on the black ones. Each pass makes red values from
/// black or the reverse, keeps three layers of them in cache, and uses them at once.
namespace phifd::multigrid {

/// A half vector of the black nodes, which may be read a little beyond both ends.
template <class Real>
class HalfVector {
 public:
  explicit HalfVector(const Checkerboard& board) : values_(board.size() + 2 * margin) {}
  Real* data() { return values_.data() + margin; }
  const Real* data() const { return values_.data() + margin; }

 private:
  static constexpr Index margin = 2 * lanes;
  Buffer<Real> values_;
};

/// Sets the black unknowns that are given outright, in `x`.
void impose_given(const Checkerboard& board, std::span<const double> b, double* x);

/// r = factor·(the residual of S for the system's b), taken in double precision. Returns ‖r‖².
double schur_residual(const Checkerboard& board, std::span<const double> b, const double* x,
                      double factor, float* r);

/// Writes the system's whole solution, from its black values.
void back_substitute(const Checkerboard& board, std::span<const double> b, const double* x,
                     std::span<double> solution);

/// q = S p, as accurate for a smooth p as for a rough one. Returns p·q and p·r.
std::array<double, 2> schur_product(const Checkerboard& board, const float* p, const float* r,
                                    float* q);

/// Relaxes the black nodes from zero, and sums the red residual W D⁻¹ r over each aggregate.
void restrict_relaxed(const Checkerboard& board, const RedParents& parents, const float* r,
                      std::span<float> coarse);

/// z = D⁻¹(r + W·factor·coarse values). Returns z·(what z held before).
double prolong_and_relax(const Checkerboard& board, const RedParents& parents, float factor,
                         std::span<const float> coarse, const float* r, float* z);

}  // namespace phifd::multigrid
