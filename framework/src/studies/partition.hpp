#pragma once

#include "phifd/domain.hpp"
#include "phifd/problem.hpp"

namespace phifd {

/// The problem's grid, or its centres if the strategy asks for those.
Grid grid_of_unknowns(const Problem& problem);

/// Samples this rank's slab. Unless it is given, slabs are cut so that the ranks have similar
/// numbers of active nodes. Throws InputError first, if the problem clearly will not fit in memory.
/// On a periodic grid it is padded.
Domain sample_domain(const Problem& problem, Team& team, std::optional<Range> given);

}  // namespace phifd
