#pragma once

#include "phifd/compare.hpp"

namespace phifd {

/// Whether the first variation is the grid's resolution.
bool refines_grid(const Comparison& comparison);

/// Works out the runs' quantities and observed orders, and the series' fits.
void update_statistics(Series& series, bool refines_grid);

}  // namespace phifd
