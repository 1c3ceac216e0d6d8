#pragma once

#include "phifd/cut_geometry.hpp"
#include "phifd/domain.hpp"

namespace phifd {

/// Points and weights for integrals over the part of the boundary that `facets` stand for, in their
/// order. On a smooth boundary the rule has the given order, 2 or 4.
std::vector<BoundaryPiece> boundary_quadrature(const Domain& domain,
                                               const std::vector<Facet>& facets, int order);

}  // namespace phifd
