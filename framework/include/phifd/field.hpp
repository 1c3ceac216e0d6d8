#pragma once

#include <optional>
#include <span>

#include "phifd/domain.hpp"
#include "phifd/equation.hpp"
#include "phifd/summary.hpp"

namespace phifd {

/// Values on the unknowns of a domain, and their interpolation. Safe to read from many threads.
/// Across ranks it covers this rank's layers and their halo.
struct Field {
  Domain domain;
  NodeSet unknowns;
  Buffer<double> u;  ///< one for each of `unknowns`; empty after `check`
  int order = 2;     ///< of the scheme, and so of what follows

  /// What it solves. On a centred grid the conditions give u on the boundary; without them that
  /// counts as insulated.
  std::shared_ptr<const Equation> equation{};

  /// u and ∇u from a polynomial fitted to the unknowns around `at`, which may lie a little outside
  /// the domain, and only to those in its material. Gives nothing if no unknown is near. On a
  /// centred grid they come from the nearest cell and its faces.
  std::optional<Probe> interpolate(const Point& at) const;

  /// As `output.probes` gives them, for many points. Outside the domain the values are NaN.
  std::vector<Probe> probe(const Points& at) const;

  /// ∇u at an unknown's node, by differences that cross no wall and no interface.
  Point gradient(const Node& node) const;

  /// The field on Domain::dual: each node there gets the mean of the unknowns around it. A corner
  /// on a surface that does not insulate gets that of the faces around it instead.
  Field dual() const;
};

}  // namespace phifd
