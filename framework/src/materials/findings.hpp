#pragma once

#include "phifd/material_map.hpp"

/// Each gives the first such place in the owned layers.
namespace phifd {

std::optional<Point> find_interface(const MaterialMap& map);

/// A corner, a triple point, or a layer that holds at most one row of nodes.
std::optional<Point> find_rough_interface(const MaterialMap& map);

}  // namespace phifd
