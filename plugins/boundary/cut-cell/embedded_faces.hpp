#pragma once

#include <phifd/control_volumes.hpp>

namespace phifd {

/// In cells. No boundary is taken as nearer to an inside node, so that its weight stays finite.
constexpr double least_distance = 1e-9;

/// Extrapolating backwards to a stiff condition would turn the diagonal negative.
inline bool eliminates(const EmbeddedFace& face) {
  const Condition& c = face.condition;
  return face.distance <= 0 && c.b + c.a * face.distance <= c.b / 2;
}

/// Turns the layer's pieces of boundary into its cells' embedded faces, and eliminates the cells
/// whose node lies beyond a stiff condition.
void add_embedded_faces(const Domain& domain, const Equation& equation, ControlVolumeLayer& layer);

}  // namespace phifd
