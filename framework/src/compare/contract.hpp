#pragma once

#include "phifd/problem.hpp"

namespace phifd {

/// How the problem's strategy breaks its contract, if it does: by rows that depend on where the
/// slabs are cut, that lie outside their slab, or that reach beyond the halo.
std::optional<std::string> find_breach(const Problem& problem);

}  // namespace phifd
