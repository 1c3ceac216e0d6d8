#pragma once

#include "phifd/control_volumes.hpp"

namespace phifd {

/// Appends the embedded faces of a cell's aperture on the box, one for each surface there, without
/// their conditions. A Dirichlet one at a distance of zero gives the node its value.
void add_box_faces(const Grid& grid, const Equation& equation, const ControlVolume& cell, int side,
                   std::vector<EmbeddedFace>& faces);

}  // namespace phifd
