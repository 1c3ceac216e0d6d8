#pragma once

#include <optional>
#include <span>

#include "phifd/domain.hpp"
#include "phifd/summary.hpp"

namespace phifd {

/// Values on the unknowns of a domain, and their interpolation. Safe to read from many threads.
/// Across ranks it covers this rank's layers and their halo.
struct Field {
  Domain domain;
  NodeSet unknowns;
  Buffer<double> u;  ///< one for each of `unknowns`; empty after `check`
  int order = 2;     ///< of the scheme, and so of what follows

  /// u and ∇u from a polynomial fitted to the unknowns around `at`, which may lie a little outside
  /// the domain. Gives nothing if no unknown is near.
  std::optional<Probe> interpolate(const Point& at) const;

  /// ∇u at an unknown's node, by differences that do not cross a wall.
  Point gradient(const Node& node) const;
};

}  // namespace phifd
