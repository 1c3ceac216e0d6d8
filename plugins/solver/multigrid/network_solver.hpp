#pragma once

#include <phifd/linear_system.hpp>

#include "float_rows.hpp"

namespace phifd::multigrid {

/// One multigrid cycle on a system's network.
class NetworkSolver {
 public:
  virtual ~NetworkSolver() = default;

  /// `residual` is in the system's scaling, over its magnitude. What `x` gets for the unknowns that
  /// are absent from the network has no meaning.
  virtual void apply(std::span<const float> residual, std::span<float> x) = 0;
};

/// The factor that takes a band row's residual to the network's scaling; 0 if it is absent.
inline float network_factor(const LinearSystem& system, Index row) {
  return system.network.role[row] == Network::Role::absent
             ? 0
             : static_cast<float>(1 / system.band.scale[row]);
}

/// The diagonal terms of a run's rows in the network, but for their signs.
inline RowValues diagonal_terms_of(const LinearSystem& system, const Medium& medium,
                                   const StencilRun& run) {
  const RowValues sums = system.sums_of(medium, run);
  return {medium.varies && system.row_sums ? 1 / system.magnitude : medium.diagonal_term,
          sums.each};
}

/// The unknowns whose factor is not 1, with it.
inline std::vector<FloatRows::Entry> network_factors(const LinearSystem& system) {
  std::vector<FloatRows::Entry> factors;
  for (const StencilRun& run : system.media.empty() ? std::span<const StencilRun>{} : system.runs) {
    const auto factor = static_cast<float>(1 / system.media[run.medium].scale);
    for (Unknown i = 0; i < run.length && factor != 1; ++i)
      factors.push_back({run.first + i, factor});
  }
  for (Index r = 0; r < system.band.rows(); ++r) {
    if (const float factor = network_factor(system, r); factor != 1)
      factors.push_back({system.band.unknown[r], factor});
  }
  return factors;
}

}  // namespace phifd::multigrid
