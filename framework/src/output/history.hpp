#pragma once

#include "output/gnuplot.hpp"
#include "phifd/summary.hpp"

/// The values at a summary's output times, of which it has at least one.
namespace phifd {

/// The line of the newest time, after the headings if it is the first.
std::string newest_csv_lines(const Summary& summary);

/// u and the probes, and beside them the fluxes.
Drawing draw_history(const Summary& summary);

}  // namespace phifd
