#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "phifd/control_volumes.hpp"
#include "phifd/rows.hpp"

namespace phifd {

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
