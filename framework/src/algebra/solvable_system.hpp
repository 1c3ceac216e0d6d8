#pragma once

#include "algebra/null_space.hpp"
#include "algebra/vectors.hpp"

namespace phifd {

/// A matrix in the form that solvers need, and the way back to the one that the strategy wrote.
/// Both changes are made once, do not depend on the data and can be undone exactly, so that one
/// copy of the entries serves the operator and the solver.
///
/// - Rows far larger or smaller than the rest are scaled by powers of two. A small residual then
///   means that every row holds, whatever the scale of φ or the size of a cut.
/// - Each unanchored piece is pinned; see NullSpace.
class SolvableSystem {
 public:
  SolvableSystem(LinearSystem written, const RowFacts& facts, const Quadrature& quadrature,
                 SolverForms forms, Team& team);

  const LinearSystem& system() const { return system_; }
  /// With these, a system that is assembled again is stored as this one is.
  const SolverForms& forms() const { return forms_; }
  const std::vector<Piece>& pieces() const { return pieces_; }
  const NullSpace& null_space() const { return null_space_; }

  LinearSystem as_written() const;
  /// Whether the rows that a strategy wrote for another are the same.
  bool has_the_rows_of(const SolvableSystem& other) const {
    return system_.band.value == other.system_.band.value;
  }
  /// A + σ M, for a diagonal M in the strategy's scaling; see `shift`.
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
  NullSpace make_solvable(const Quadrature& quadrature, Team& team);

  LinearSystem system_;
  RowFacts facts_;
  SolverForms forms_;
  std::vector<Piece> pieces_;
  NullSpace null_space_;
};

}  // namespace phifd
