#pragma once

#include "phifd/material_map.hpp"
#include "subgrid/cell_means.hpp"

namespace phifd {

/// What to add to the cells' means of f, so that the heat of each part of a mixed cell reaches its
/// own node and the next as the resistances between them say. For layers along the axes the nodal
/// values are then exact, and no heat starts on the wrong side of a barrier.
CellValues share_sources(const MaterialMap& map, const std::vector<Function>& by_material,
                         const Support& volume);

/// A place where a material has its own f or c, in a layer so thin that the grid cannot show how
/// far its u lies from that of the nodes.
std::optional<Point> find_thin_source(const MaterialMap& map,
                                      const std::vector<Material>& materials);

}  // namespace phifd
