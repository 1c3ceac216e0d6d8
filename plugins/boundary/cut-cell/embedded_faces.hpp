#pragma once

#include <phifd/control_volumes.hpp>

namespace phifd {

/// In cells. No boundary is taken as nearer to an inside node, so that its weight stays finite.
constexpr double least_distance = 1e-9;

/// Turns the layer's pieces of boundary into its cells' embedded faces, and eliminates the cells
/// whose node lies beyond a stiff condition.
void add_embedded_faces(const Domain& domain, const Equation& equation, ControlVolumeLayer& layer);

}  // namespace phifd
