#pragma once

#include "discretise/operator.hpp"
#include "phifd/problem.hpp"
#include "subgrid/resolve.hpp"

namespace phifd {

/// A problem as its grid sees it, before any strategy does.
struct Examined {
  CutGeometry geometry;
  std::optional<CutGeometry>
      padded;  ///< on a periodic grid, the one that the equations below are for
  bool has_sharp_interfaces;
  Equation coefficients;  ///< with k, c and a integrated where they are rough
  Equation equation;      ///< and with f and g too
  std::vector<Finding> findings;
  std::vector<std::string> warnings{};

  Geometries geometries() const { return {geometry, padded ? *padded : geometry}; }
};

/// `owned` gives this rank's layers; otherwise they are balanced among the ranks. Throws InputError
/// for parts of a problem that conflict.
Examined examine(const Problem& problem, Team& team, std::optional<Range> owned = {});

/// The examined coefficients, with the f, g and drop of another equation.
Resolved resolve_other(const Examined& examined, const Equation& given, Team& team);

}  // namespace phifd
