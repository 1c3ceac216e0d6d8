#pragma once

#include "phifd/cut_geometry.hpp"

namespace phifd {

/// Whether ∇φ turns so much within the grid cell at `lowest` that a crease may pass through it.
bool may_hold_a_crease(const Domain& domain, const Node& lowest);

/// Cutting a cell chamfers the corners and edges in it. This restores them in the facets from
/// `first` on: where two vertices have different normals, it adds the point in which their tangent
/// planes meet. Flat faces are then exact. A facet that is folded back gets a negative area.
void restore_creases(const Domain& domain, std::vector<Facet>& facets, std::size_t first);

}  // namespace phifd
