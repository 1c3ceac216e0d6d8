#pragma once

#include "phifd/field.hpp"
#include "phifd/rows.hpp"

namespace phifd {

/// The flux through a box face, as each inside node of `slab` contributes to it, in grid order.
std::vector<Term> face_fluxes(const Field& field, const Equation& equation, int side, Range slab);

}  // namespace phifd
