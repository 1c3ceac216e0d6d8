#pragma once

#include <functional>

#include "discretise/local_fit.hpp"
#include "discretise/slab_rows.hpp"

namespace phifd {

/// Whether the balance of a node's whole cell gives its flux through the box: it does to second
/// order where no boundary comes near, and then what flows in also flows out.
bool has_exact_balance(const Domain& domain, int order, const Node& node);

/// Visits the flux form of each other inside node of the slab on a box face, in grid order.
void for_each_face_flux(LocalFit& fit, const Equation& equation, int side, SlabRows& rows,
                        const std::function<void(Row& form)>& visit);

}  // namespace phifd
