#pragma once

#include "phifd/equation.hpp"
#include "phifd/team.hpp"
#include "subgrid/rough_cells.hpp"

namespace phifd {

/// Makes the equation's sources of a given total part of its f. Returns a place where one of this
/// rank's lies at the boundary, if there is one. Throws InputError for one that is not in the
/// domain.
std::optional<Point> spread_sources(const Support& volume, Equation& equation, Team& team);

}  // namespace phifd
