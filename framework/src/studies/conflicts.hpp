#pragma once

#include "phifd/problem.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// Throws InputError for an equation that the grid's symmetry, or the ranks, leave no room for.
void refuse_conflicts(const Grid& grid, const Equation& equation, const Team& team);

/// Throws InputError for a faulty TimeStudy, and for what must not depend on time and does.
void refuse_faults_in_time(const Problem& problem);

}  // namespace phifd
