#pragma once

#include "topology.hpp"
#include "triangle_tree.hpp"

namespace phifd::solid {

/// Turns inwards each shell that lies wholly within a body and wound the other way in the file.
/// Returns how many lie within one and wound the same way. `tree` is of `mesh`.
Index turn_cavities(Triangulation& mesh, const Shells& shells, const TriangleTree& tree);

}  // namespace phifd::solid
