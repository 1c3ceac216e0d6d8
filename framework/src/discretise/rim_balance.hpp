#pragma once

#include <optional>

#include "phifd/equation.hpp"
#include "phifd/field.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// The flux through each immersed Dirichlet or Robin surface that touches no other immersed one, by
/// surface.
///
/// Next to such a surface a second-order scheme's error is rough, so a normal derivative there is
/// only of first order, and g − a u is useless for a large a. This balances the layer of cut cells
/// instead: what leaves it through the surface is its sources, less what leaves towards the
/// interior and through the box.
std::vector<std::optional<double>> held_fluxes(const Field& field, const Equation& equation,
                                               Team& team);

}  // namespace phifd
