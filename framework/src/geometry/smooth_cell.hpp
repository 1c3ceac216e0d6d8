#pragma once

#include <optional>

#include "phifd/control_volumes.hpp"

namespace phifd {

/// φ at the node, and at the middles of the faces and edges and the corners of a cell in 3D, in
/// grid order.
using HalfSamples = std::array<double, 27>;

/// Measures a cut cell away from the box just as CellSamples does, in a fraction of the time, and
/// returns its boundary as one piece. Declines a cell whose boundary is not nearly flat, or whose
/// wet part is too small to keep its digits. `cell` must come in whole.
std::optional<BoundaryPiece> measure_smooth_cell(const Grid& grid, const HalfSamples& phi,
                                                 ControlVolume& cell);

}  // namespace phifd
