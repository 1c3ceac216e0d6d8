#pragma once

#include "algebra/null_space.hpp"
#include "algebra/vectors.hpp"

namespace phifd {

/// Rows whose largest entry is within these multiples of the system's magnitude keep their scale,
/// as those of a mild cut or a mildly varying k do.
constexpr Extremes unscaled_rows{1.0 / 32, 4};

/// Calls `visit(unknown, scale)` for the runs' rows whose scale is not 1.
template <class Visit>
void for_each_scaled_plain_row(const LinearSystem& system, const Visit& visit) {
  if (system.media.empty()) return;
  for (const StencilRun& run : system.runs) {
    const double scale = system.media[run.medium].scale;
    for (Unknown i = 0; i < run.length && scale != 1; ++i) visit(run.first + i, scale);
  }
}

/// The same for all rows.
template <class Visit>
void for_each_scaled_row(const LinearSystem& system, const Visit& visit) {
  for_each_scaled_plain_row(system, visit);
  for (Index r = 0; r < system.band.rows(); ++r) {
    if (system.band.scale[r] != 1) visit(system.band.unknown[r], system.band.scale[r]);
  }
}

/// A matrix in the form that solvers need, and the way back to the one that the strategy wrote.
/// Both changes are made once, do not depend on the data and can be undone exactly, so that one
/// copy of the entries serves the operator and the solver.
///
/// - Rows far larger or smaller than the rest are scaled by powers of two. A small residual then
///   means that every row holds, whatever the scale of φ or the size of a cut.
/// - Each unanchored piece is pinned; see NullSpace.
class SolvableSystem {
 public:
  /// Says whether a system's lattice stays, or is written out.
  using KeepsLattice = std::function<bool(const LinearSystem&)>;

  SolvableSystem(LinearSystem written, RowFacts facts, const Quadrature& quadrature,
                 const KeepsLattice& keeps_lattice, Team& team);

  const LinearSystem& system() const { return system_; }
  const RowFacts& facts() const { return facts_; }
  const std::vector<Piece>& pieces() const { return pieces_; }
  const NullSpace& null_space() const { return null_space_; }

  LinearSystem as_written() const;
  /// A + σ M, for a diagonal M in the strategy's scaling. M is `capacity` times the mass on the
  /// rows of the stencil or the lattice, or else constant in each medium and at most that.
  SolvableSystem shifted(double sigma, std::span<const double> diagonal, double capacity,
                         const Quadrature& quadrature, Team& team) const;
  /// Of each owned unknown, in the strategy's scaling.
  Buffer<double> mass() const;
  /// Takes a right-hand side from the strategy's scaling to the system's, and back.
  void scale(std::span<double> rhs) const;
  void unscale(std::span<double> rhs) const;

 private:
  /// Takes the pins and the scaling out of a copy of the system.
  LinearSystem restored(LinearSystem copy) const;
  NullSpace make_solvable(const Quadrature& quadrature, const KeepsLattice& keeps_lattice,
                          Team& team);

  LinearSystem system_;
  RowFacts facts_;
  std::vector<Piece> pieces_;
  NullSpace null_space_;
};

}  // namespace phifd
