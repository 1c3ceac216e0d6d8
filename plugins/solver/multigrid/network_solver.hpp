#pragma once

#include <phifd/linear_system.hpp>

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

}  // namespace phifd::multigrid
