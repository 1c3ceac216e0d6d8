#pragma once

#include <array>
#include <concepts>

#include "convergence.hpp"

namespace phifd::multigrid {

/// The vectors of conjugate gradients, however they are stored: the solution x, its residual r, the
/// preconditioned residual z, the direction p, and q = A p. The last two start as zeros.
template <class Vectors>
concept ConjugateVectors = requires(Vectors& vectors, double factor) {
  /// Takes the first residual.
  { vectors.start() } -> std::same_as<Remainder>;
  /// Sets z from r, and returns z·q.
  { vectors.precondition() } -> std::same_as<double>;
  /// Sets p to z + factor·p and q to A p. Returns p·q and p·r.
  { vectors.turn(factor) } -> std::same_as<std::array<double, 2>>;
  /// Adds a multiple of p to x, and takes that of q from r. The second argument is p·r.
  { vectors.advance(factor, factor) } -> std::same_as<Remainder>;
};

struct CgOutcome {
  Index iterations;
  bool has_failed;  ///< It has stalled, or has met a direction without energy.
};

/// Notay's flexible conjugate gradients. Each direction is made conjugate to the last one
/// explicitly, so the preconditioner need not be linear, and a K-cycle is not.
template <ConjugateVectors Vectors>
CgOutcome run_flexible_cg(Vectors& vectors, const Stopping& stopping) {
  constexpr Index patience = 40;  // About twice what a whole solve takes.
  Convergence convergence(stopping, patience);
  double last_energy = 1;
  for (Remainder left = vectors.start(); convergence.goes_on(left);) {
    const auto [energy, slope] = vectors.turn(-vectors.precondition() / last_energy);
    if (!(energy > 0)) return {convergence.iterations(), true};
    left = vectors.advance(slope / energy, slope);
    convergence.count(left.residual);
    last_energy = energy;
  }
  return {convergence.iterations(), convergence.has_stalled()};
}

}  // namespace phifd::multigrid
