#pragma once

#include "phifd/cut_geometry.hpp"
#include "subgrid/rough_cells.hpp"

/// What conductances along grid edges cannot represent. Each gives a place on the owned layers, if
/// there is one among `cells`, the cells in which k may be rough.
namespace phifd {

/// A sheet or a skin of high k that is not along the axes, and passes between the nodes.
std::optional<Point> find_thin_conductor(const Function& k, const CutGeometry& geometry,
                                         const NodeSet& cells);

/// A region in which k varies within every cell, along more than one axis.
std::optional<Point> find_fine_structure(const Function& k, const Domain& domain,
                                         const NodeSet& cells);

}  // namespace phifd
