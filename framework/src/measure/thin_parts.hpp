#pragma once

#include "phifd/cut_geometry.hpp"

namespace phifd {

/// The boundary, with its patches, in the exact cells of `layers` that no cut edge comes near:
/// those of plates and rods which pass between the nodes. Each facet's owner is the id of its node.
std::vector<Facet> facets_of_thin_parts(const Domain& domain, const Equation& equation,
                                        Range layers);

}  // namespace phifd
