#pragma once

#include "phifd/cut_geometry.hpp"

namespace phifd {

/// What closes the domain in one layer: the boundary, whose patches are still to be assigned, and
/// the faces of the box, whose surface is their side. Facets of one cell are consecutive, with one
/// owner.
std::vector<Facet> boundary_facets(const Domain& domain, Index layer);

}  // namespace phifd
