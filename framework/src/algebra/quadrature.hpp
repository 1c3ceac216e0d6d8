#pragma once

#include <span>
#include <vector>

#include "phifd/linear_system.hpp"

namespace phifd {

/// Quadrature weights on the owned unknowns, in units of the cell volume. Only those that are not 1
/// are stored.
class Quadrature {
 public:
  /// Sets a weight. Calls must come by rising unknown.
  void set(Index unknown, float weight) {
    if (weight != 1) exceptions_.push_back({static_cast<Unknown>(unknown), weight});
  }
  void append(const Quadrature& later);

  /// A copy for some of the unknowns, in which many look-ups are quicker.
  Quadrature within(Range unknowns) const;
  /// Those of rising unknowns.
  std::vector<float> weights(std::span<const Index> unknowns) const;
  /// Calls `visit(unknown, weight)` for those whose weight is not 1.
  template <class Visit>
  void for_each_exception(Range unknowns, const Visit& visit) const {
    for (const Exception& own : exceptions_in(unknowns)) visit(own.unknown, own.weight);
  }
  /// Σ weight
  double total(Range unknowns) const;
  /// Σ weight·u
  double integrate(Range unknowns, std::span<const double> u) const;

 private:
  struct Exception {
    Unknown unknown;
    float weight;
  };
  std::span<const Exception> exceptions_in(Range unknowns) const;

  std::vector<Exception> exceptions_;
};

}  // namespace phifd
