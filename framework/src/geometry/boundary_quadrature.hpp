#pragma once

#include "phifd/cut_geometry.hpp"
#include "phifd/domain.hpp"

namespace phifd {

/// Points and weights for integrals over the `wanted` immersed surfaces within the grid cells of
/// `layers`, grouped by cell and surface. On a smooth boundary the rule has the given order, 2
/// or 4.
std::vector<BoundaryPiece> boundary_quadrature(const Domain& domain, const Equation& equation,
                                               const std::vector<bool>& wanted, Range layers,
                                               int order);

}  // namespace phifd
