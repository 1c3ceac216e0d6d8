#pragma once

#include <optional>

#include "phifd/control_volumes.hpp"

/// The domain on a centred grid, whose cells are each wholly inside or outside.
namespace phifd {

/// The cell of an inside node, closed towards the others. Appends those faces to `facets`, if
/// given.
ControlVolume step_cell(const Domain& domain, const Node& node, std::vector<Facet>* facets);

/// The middle of the first closed face in `layers`, if there is one.
std::optional<Point> first_step(const Domain& domain, Range layers);

/// Appends one face of a node's cell, as a segment or two triangles, owned by the node's id.
void add_cell_face(const Grid& grid, const Node& node, int side, std::vector<Facet>& facets);

}  // namespace phifd
