#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "phifd/control_volumes.hpp"
#include "phifd/rows.hpp"
#include "phifd/strategy_profile.hpp"

namespace phifd {

/// The profile of a strategy whose rows all come from write_balances.
inline StrategyProfile finite_volume_profile() {
  return {.accepts = {.conditions = {ConditionType::neumann, ConditionType::robin,
                                     ConditionType::dirichlet},
                      .capabilities = {Capability::periodic, Capability::axisymmetric,
                                       Capability::k_by_axis, Capability::face_patches,
                                       Capability::time},
                      .corners = true,
                      .jumps = true},
          .scheme = {.conserves_flux = true, .sees_between_nodes = true},
          .supplies = {.network = true, .integrals = true, .data_terms = true}};
}

/// Where k is rough, puts what lies between the node and an embedded face in series with its
/// condition. The face must have its site.
void add_coating(const Equation& equation, const Node& node, EmbeddedFace& face);

/// Writes each cell's balance, −Σ fluxes + (c u − f)·volume = 0, divided by the volume of a whole
/// cell, with its resistors and its fluxes. A node on a Dirichlet face gets u = g instead.
/// It records its data, if each embedded face has its site. The scheme is conservative if
/// neighbours agree on their common aperture.
///
/// On a centred grid each cell has the k of its centre, so neighbours are joined by the harmonic
/// mean, and the faces of the box are embedded faces half a cell away.
void write_balances(const Grid& grid, const Equation& equation,
                    std::span<const ControlVolume> cells, Rows& rows);

}  // namespace phifd
