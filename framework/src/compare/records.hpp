#pragma once

#include "phifd/compare.hpp"

namespace phifd {

/// One line a run, with a column for every number that any run has.
std::string to_csv(const Comparison& comparison);

}  // namespace phifd
