#pragma once

#include "phifd/options.hpp"

namespace phifd {

/// The points of `output.probes`, which a comment may follow.
std::vector<Point> read_probes(const Options& output, const Scope& scope);

}  // namespace phifd
