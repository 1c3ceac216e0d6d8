#pragma once

#include "phifd/equation.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// Throws InputError for an equation that the grid's symmetry, or the ranks, leave no room for.
void refuse_conflicts(const Grid& grid, const Equation& equation, const Team& team);

}  // namespace phifd
