#pragma once

#include "phifd/compare.hpp"

namespace phifd {

/// What the first variation makes finer, if anything. Orders are measured against that.
enum class Refinement { none, grid, time_step };
Refinement refinement_of(const Comparison& comparison);

/// The spacing, or the step in time.
double step_of(const Summary& summary, Refinement refinement);

/// Works out the runs' quantities and observed orders, and the series' fits.
void update_statistics(Series& series, Refinement refinement);

}  // namespace phifd
