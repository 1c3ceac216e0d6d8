#pragma once

#include <functional>

#include "discretise/local_fit.hpp"
#include "discretise/slab_rows.hpp"

namespace phifd {

/// Visits the flux form of each inside node of the slab that lies on a box face, in grid order.
void for_each_face_flux(LocalFit& fit, const Equation& equation, int side, SlabRows& rows,
                        const std::function<void(Row& form)>& visit);

}  // namespace phifd
