#pragma once

#include <functional>

#include "discretise/local_fit.hpp"
#include "discretise/slab_rows.hpp"

/// Fluxes through planes of nodes, for strategies that give no integrals.
namespace phifd {

/// Whether a node's row is the balance of its whole cell, whose flux is then exact.
bool has_exact_balance(const Domain& domain, const Equation& equation, const StrategyTraits& traits,
                       const Node& node);

/// Calls `visit` with each node's part of ∫ k ∂u/∂n over a box face, as a form on that node, and
/// with its surface. It leaves out those with an exact balance.
void for_each_face_flux(LocalFit& fit, const Equation& equation, const StrategyTraits& traits,
                        int side, SlabRows& rows,
                        const std::function<void(Surface, Row& form)>& visit);

/// The plane of nodes across a periodic axis that keeps clearest of walls and interfaces. Without
/// sources the same flux passes through each, and there it is known best.
Index clearest_plane(const Domain& domain, const Equation& equation, int axis, Team& team);

/// Tallies ∫ k ∂u/∂x over that plane as the flux of the axis's upper face.
void add_plane_flux(LocalFit& fit, const Equation& equation, int axis, Index plane, SlabRows& rows);

}  // namespace phifd
