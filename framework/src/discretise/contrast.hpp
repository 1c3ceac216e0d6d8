#pragma once

#include "algebra/pieces.hpp"

namespace phifd {

/// Sets the system's contrast, and returns the least k over the typical one.
double measure_contrast(Team& team, LinearSystem& system);

}  // namespace phifd
