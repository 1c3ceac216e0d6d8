#pragma once

#include "algebra/null_space.hpp"

namespace phifd {

/// A matrix in the form that solvers need, and the way back to the one that the strategy wrote.
/// Both changes are made once, do not depend on the data and can be undone exactly, so that one
/// copy of the entries serves the operator and the solver.
///
/// - Rows far larger or smaller than the rest are scaled by powers of two. A small residual then
///   means that every row holds, whatever the scale of φ or the size of a cut.
/// - Each floating piece is pinned; see NullSpace.
class RegularSystem {
 public:
  /// Says whether a system's lattice stays, or is written out.
  using KeepsLattice = std::function<bool(const LinearSystem&)>;

  RegularSystem(LinearSystem written, RowFacts facts, const Quadrature& quadrature,
                const KeepsLattice& keeps_lattice, Team& team);

  const LinearSystem& system() const { return system_; }
  const RowFacts& facts() const { return facts_; }
  const std::vector<Piece>& pieces() const { return pieces_; }
  const NullSpace& null_space() const { return null_space_; }

  LinearSystem as_written() const;
  /// Of each owned unknown, in the strategy's scaling.
  Buffer<double> mass() const;
  /// Takes a right-hand side from the strategy's scaling to the system's, and back.
  void scale(std::span<double> rhs) const;
  void unscale(std::span<double> rhs) const;

 private:
  NullSpace regularise(const Quadrature& quadrature, const KeepsLattice& keeps_lattice, Team& team);

  LinearSystem system_;
  RowFacts facts_;
  std::vector<Piece> pieces_;
  NullSpace null_space_;
};

}  // namespace phifd
