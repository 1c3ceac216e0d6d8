#pragma once

#include "algebra/vectors.hpp"
#include "studies/parts.hpp"

namespace phifd {

/// u at one time, and the heat that goes with it. Lists by surface are the same on all ranks.
struct TimeLevel {
  double t = 0;
  Buffer<double> u{};
  std::vector<double> eliminated{};  ///< by surface, the heat in the cells that it eliminates
  std::vector<double> supplied{};    ///< by surface, the integral of its flux since t = 0
};

/// Where a simulation's cells keep their heat. All ranks call it together.
class HeatStore {
 public:
  /// Throws InputError where the capacity is not positive.
  explicit HeatStore(const Simulation::Parts& parts);

  /// The diagonal of M, in the strategy's scaling. Rows that state a condition have none.
  std::span<const double> mass() const { return mass_; }
  const Extremes& capacity() const { return capacity_; }

  /// A bound on the rate at which u can grow by itself.
  double growth_rate() const;
  /// The most by which u changes anywhere while heat crosses one cell.
  double change_within_a_cell_time(std::span<const double> rate) const;

  /// Where no heat is kept, u is left at zero.
  TimeLevel start(const Problem& problem, Extremes& extremes) const;
  /// TimeLevel::eliminated, under the conditions of `equation`.
  std::vector<double> eliminated_heat(const Equation& equation) const;
  /// By surface, what the flux through it gives to the unknowns' cells whose balance it holds.
  std::vector<double> uptake(std::span<const double> rate) const;

  /// ∫ capacity·u over the unknowns, and the same of |u|.
  std::array<double, 2> integrate(std::span<const double> u) const;
  /// The root of the mean square, by mass.
  double norm(std::span<const double> u) const;

 private:
  /// Calls `visit(unknowns, points)` with batches of the cells that keep heat, from any thread.
  template <class Visit>
  void for_each_batch(const Visit& visit) const;
  Point centre_of(const Node& node) const;
  std::vector<double> by_surface(std::span<const double> u_in_eliminated_cells) const;

  const Simulation::Parts& parts_;
  const Operator& op_;
  Team& team_;
  Buffer<double> mass_;
  Buffer<double> weights_;    // capacity times volume, where a row without mass may have some too
  Buffer<double> cell_time_;  // capacity·h²/k
  double total_mass_ = 0;
  Extremes capacity_;
  std::vector<std::vector<BalancedVolume<Unknown>>> balanced_;  // by surface, times the capacity
  PointList eliminated_centres_;
  std::vector<double> eliminated_weights_;
};

}  // namespace phifd
