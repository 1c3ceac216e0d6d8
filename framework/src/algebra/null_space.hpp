#pragma once

#include <functional>
#include <optional>
#include <string>

#include "algebra/pieces.hpp"
#include "algebra/quadrature.hpp"
#include "base/collective.hpp"

namespace phifd {

/// The constants on the unanchored pieces, and how any solver can work around them.
///
/// On such a piece A is singular, and A u = b + λ w has a solution for exactly one λ, where w is
/// the mass. One row a piece is *pinned*: A' = A + σ e eᵀ is not singular. If A' x = b and A' y =
/// w, then x + λ y solves the singular system once λ makes it vanish at the pin. λ measures how far
/// the data is from compatible. A piece with no data at all is left at zero.
///
/// A piece that only a very small c or a anchors is nearly singular, and is treated alike with the
/// row sums A·1 as w. There λ w stands for a constant in u, which is added at the end.
class NullSpace {
 public:
  /// Solves A' x = rhs to a relative tolerance.
  using Solve =
      std::function<void(std::span<const double> rhs, std::span<double> x, double tolerance)>;

  /// What one right-hand side does on each unanchored piece.
  struct Defect {
    std::vector<double> load;    ///< Σ|b|
    std::vector<double> lambda;  ///< as far as it is known
    Buffer<double> response{};   ///< y, once it is needed

    bool is_zero() const;
  };

  /// Makes `system` A'.
  NullSpace(LinearSystem& system, const Pieces& pieces, const RowFacts& facts,
            const Quadrature& quadrature, Team& team);
  /// Makes a copy of that system A again.
  void unpin(LinearSystem& copy) const;

  Defect defect_of(std::span<const double> b) const;
  /// Shifts a guess to zero at the pins, and zeroes it on the pieces without data.
  void remove_constants(const Defect& defect, std::span<double> x) const;
  /// Turns a solution `x` of A' x = r into one of A x = r + λ w, and adds that λ to the defect.
  /// A residual of `negligible` may remain.
  void release(std::span<double> x, double negligible, const Solve& solve, Defect& defect) const;
  /// Turns b − A' x into b + λ w − A x.
  void complete_residual(const Defect& defect, std::span<const double> x,
                         std::span<double> residual) const;

  /// Throws InputError if the sources and fluxes of a piece are out of balance by more than the
  /// grid can explain; returns a warning if they are merely suspect.
  std::optional<std::string> check_compatibility(const Defect& defect) const;

  double largest_constant(const Defect& defect) const;
  /// Gives u the constants of the weakly anchored pieces. What rounding loses goes to `low`.
  void add_constants(const Defect& defect, Buffer<double>& u, Buffer<double>& low) const;

  /// Shifts `values` to zero mean on each unanchored piece.
  void remove_means(const Quadrature& quadrature, std::span<double> values) const;

 private:
  /// One unanchored or weakly anchored piece.
  struct Mode {
    double anchor = 0;  ///< if it is weakly anchored, the row sums over w
    double total = 0;   ///< Σ w
    double cells = 0;   ///< its volume
    Point at{};         ///< of its pin
  };
  /// Consecutive owned rows of one mode that have the same scale.
  struct ModeRows {
    Range rows;
    Index mode;
    RowValues w;  ///< without the scale
    double scale;
    bool is_balance;
  };
  struct Pin {
    Index mode;
    Index row;  ///< of the band
    Unknown unknown;
    Index diagonal;  ///< among the band's entries
    double unpinned_entry;
    double unpinned_sum;
    float unpinned_term;
  };

  void pin(LinearSystem& system, const std::function<Index(Index)>& mode_of);
  void clear_idle(const Defect& defect, std::span<double> x) const;
  std::vector<double> at_pins(std::span<const double> x) const;
  void add_w(const std::vector<double>& factor, std::span<double> v) const;

  Team& team_;
  Halo halo_;
  Grid grid_;
  bool columns_sum_to_zero_;
  double sigma_;
  Index piece_count_;
  std::vector<Mode> modes_;
  std::vector<ModeRows> mode_rows_;
  std::vector<PinnedRun> runs_;
  std::vector<Pin> pins_;  // those on this rank
};

}  // namespace phifd
