#pragma once

#include "materials/regions.hpp"

namespace phifd {

/// Measures how the materials share a box within a cell, which may be flat along one axis. It sets
/// all of the Cell but its edges.
MaterialMap::Cell measure_parts(const Regions& regions, const Regions::Locale& locale,
                                const Box& box);

}  // namespace phifd
