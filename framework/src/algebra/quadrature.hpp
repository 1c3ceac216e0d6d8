#pragma once

#include "phifd/linear_system.hpp"

namespace phifd {

/// Quadrature weights on the owned unknowns, in units of the cell volume. Each is the part of its
/// cell that counts, times Grid::weight. Only the parts that are not 1 are stored.
class Quadrature {
 public:
  /// Sets the part of an unknown's cell. Calls must come by rising unknown.
  void set(Index unknown, float part) {
    if (part != 1) exceptions_.push_back({static_cast<Unknown>(unknown), part});
  }
  void append(const Quadrature& later);
  /// Gives the Grid::weight of whole cells by their index along x. Until then all are 1.
  void weigh(const NodeSet& unknowns, std::vector<double> by_x);

  /// A copy for some of the unknowns, in which many look-ups are quicker.
  Quadrature within(Range unknowns) const;

  /// The weights of rising unknowns.
  std::vector<double> weights(std::span<const Index> unknowns) const;
  /// Calls `visit(unknown, weight)` for those whose cells do not count whole.
  template <class Visit>
  void for_each_exception(Range unknowns, const Visit& visit) const {
    for (const Exception& own : exceptions_in(unknowns))
      visit(own.unknown, own.part * whole_weight(own.unknown));
  }
  /// Σ weight
  double total(Range unknowns) const;
  /// Σ weight·u
  double integrate(Range unknowns, std::span<const double> u) const;

 private:
  struct Exception {
    Unknown unknown;
    float part;
  };

  std::span<const Exception> exceptions_in(Range unknowns) const;
  /// The runs that hold any of those unknowns.
  std::span<const Run> runs_over(Range unknowns) const;
  double whole_weight(Index unknown) const;
  /// Σ Grid::weight·value(unknown), as if all cells counted whole.
  template <class Value>
  double weighted_sum(Range unknowns, const Value& value) const;

  std::vector<Exception> exceptions_;
  std::vector<Run> runs_;  // of the unknowns, if they have been weighed
  std::vector<double> by_x_;
};

}  // namespace phifd
