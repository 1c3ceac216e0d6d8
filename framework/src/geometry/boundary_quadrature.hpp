#pragma once

#include "phifd/cut_geometry.hpp"
#include "phifd/domain.hpp"

namespace phifd {

/// `direction`, without its parts across the box faces on which `at` lies.
Point along_box(const Grid& grid, const Point& at, Point direction);

/// Moves points that are near the boundary onto it, by Newton's method along ∇φ, which it returns.
/// A point on the box stays on it. Equal points move alike, so that facets stay joined.
std::vector<Point> project_onto_boundary(const Domain& domain, std::vector<Point>& points);

/// The point of the true boundary near a site, moved into the domain by a little more than
/// rounding.
Point just_inside(const Domain& domain, const Site& site);

/// Points and weights for integrals over the part of the boundary that `facets` stand for, in their
/// order. On a smooth boundary the rule has the given order, 2 or 4.
std::vector<BoundaryPiece> boundary_quadrature(const Domain& domain,
                                               const std::vector<Facet>& facets, int order);

}  // namespace phifd
