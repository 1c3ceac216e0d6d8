#pragma once

#include "phifd/cut_geometry.hpp"
#include "phifd/field.hpp"

/// Plates and rods of a triangulation that are thinner than a cell.
namespace phifd {

/// Whether a node's exact cell holds both sides of one.
bool holds_thin_part(const Domain& domain, const Node& node);

/// The boundary, with its patches, in those cells of `layers` and in any that no cut edge comes
/// near. Each facet's owner is the id of its node.
std::vector<Facet> facets_of_thin_parts(const Domain& domain, const Equation& equation,
                                        Range layers);

/// In such a cell the nodes tell only how u runs along the part. Its slope across comes from the
/// conditions on the faces. Nothing if the cell has no unknown.
std::optional<Probe> probe_thin_part(const Field& field, const Point& at, int most_degree = 1);

}  // namespace phifd
