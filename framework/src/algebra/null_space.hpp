#pragma once

#include <functional>

#include "algebra/pieces.hpp"

namespace phifd {

/// Makes the floating pieces solvable by any solver.
///
/// On such a piece A is singular, and A u = b + λ w has a solution for exactly one λ, where w is
/// the rows' response to f = 1. One row a piece is *pinned*: A' = A + σ e eᵀ is regular. If
/// A' x = b and A' y = w, then x + λ y solves the singular system once λ makes it vanish at the
/// pin. λ measures how far the data is from compatible. A piece with no data at all is left at
/// zero.
class NullSpace {
 public:
  /// Solves A' x = rhs to a relative tolerance.
  using Solve =
      std::function<void(std::span<const double> rhs, std::span<double> x, double tolerance)>;

  /// Turns A into A'.
  NullSpace(Discretisation& discretisation, const Pieces& pieces, Team& team);

  /// Turns a solution `x` of A' x = r into one of A x = r + λ w, and adds λ w to the right-hand
  /// side. A residual of `negligible` may remain.
  void release(std::span<double> x, double negligible, const Solve& solve);

  /// Turns b − A' x into b − A x.
  void unpin_residual(std::span<const double> x, std::span<double> residual) const;

  /// Throws InputError if the sources and fluxes of a piece are out of balance by more than the
  /// grid can explain; returns a warning if they are merely suspect.
  std::optional<std::string> check_compatibility() const;

  /// Shifts `values` to zero mean on each floating piece.
  void remove_means(std::span<double> values) const;

 private:
  struct Mode {
    double load = 0;    ///< Σ|b|
    double weight = 0;  ///< Σ w
    double cells = 0;   ///< volume, in cells
    double lambda = 0;
    Index pin = -1;  ///< on the rank that owns it
    double sigma = 0;
    Point at{};
  };

  template <class Visit>
  void for_each_floating_row(const Visit& visit) const;
  void silence_idle_pieces();
  void pin_loaded_pieces();
  void add_sources(const std::vector<double>& lambda);
  std::vector<double> at_pins(std::span<const double> x) const;

  Discretisation& discretisation_;
  const Pieces& pieces_;
  Team& team_;
  std::vector<Mode> modes_;  // by piece; empty if none floats
  Buffer<double> response_;  // y, once it is needed
};

}  // namespace phifd
