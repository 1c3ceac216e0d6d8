#pragma once

#include <phifd/problem.hpp>

#include "console.hpp"

namespace phifd::app {

/// Whether mpirun has started several processes, which must then share one problem.
bool must_share();

/// Threads for a process that is one of several, unless the user has chosen.
void share_out_cores();

/// Returns the problem's team, of which only the first rank speaks from now on. Throws InputError
/// if the solver leaves out ranks that must share, or joins tasks that have different problems.
std::shared_ptr<Team> join_ranks(const Problem& problem, const Settings& settings,
                                 Console& console);

}  // namespace phifd::app
