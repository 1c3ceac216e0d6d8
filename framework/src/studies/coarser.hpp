#pragma once

#include "studies/parts.hpp"

namespace phifd {

/// The same strategy on half as many cells, rounded up, with each rank on the same part of the box.
/// `problem` has the data. Throws as a Simulation does.
Simulation coarser(const Simulation::Parts& parts, Problem problem);

/// The spacing of `coarse` over that of `fine`: 2, or a little less.
double spacing_ratio(const Grid& fine, const Grid& coarse);

/// ‖fine − coarse‖/‖fine‖ on the coarse grid's inside nodes.
double relative_difference(const Field& fine, const Field& coarse, Team& team);

}  // namespace phifd
