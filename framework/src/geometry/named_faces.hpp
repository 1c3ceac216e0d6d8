#pragma once

#include "phifd/domain.hpp"
#include "phifd/equation.hpp"
#include "phifd/finding.hpp"

namespace phifd {

/// The names of a triangulation's faces, in the order in which they first appear.
std::vector<NamedSurface> named_surfaces(const Triangulation& boundary);

/// Gives the patches that name a `surface` their faces and their `where`. Throws InputError for a
/// name that the shape lacks.
Equation with_named_faces(Equation equation, const Domain& domain);

}  // namespace phifd
