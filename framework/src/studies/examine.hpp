#pragma once

#include "phifd/cut_geometry.hpp"
#include "phifd/problem.hpp"

namespace phifd {

/// A problem as its grid sees it, before any strategy does.
struct Examined {
  CutGeometry geometry;
  Equation coefficients;  ///< with k, c and a integrated where they are rough
  Equation equation;      ///< and with f and g too
  std::vector<Finding> findings;
};

/// `owned` gives this rank's layers; otherwise they are balanced among the ranks.
Examined examine(const Problem& problem, Team& team, std::optional<Range> owned = {});

}  // namespace phifd
