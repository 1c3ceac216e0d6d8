#pragma once

#include "input/parameters.hpp"
#include "phifd/problem.hpp"

namespace phifd {

/// Fills in `problem.equation` and `problem.exact` from [equation], [boundary], the patches and the
/// faces. Any f or g that is left out comes from the exact solution, if there is one.
void read_equation(const Settings& settings, Parameters& parameters, Problem& problem);

}  // namespace phifd
