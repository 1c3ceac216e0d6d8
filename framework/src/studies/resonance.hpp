#pragma once

#include "studies/parts.hpp"

namespace phifd {

/// With a negative c, u grows without bound as −c nears an eigenvalue, and the grid moves each
/// eigenvalue a little. Warns if that changes u. Throws NumericalError if −c is an eigenvalue as
/// far as the grid can tell, since there is then no solution.
std::optional<std::string> check_resonance(const Simulation::Parts& parts, const Problem& problem,
                                           const Field& field);

}  // namespace phifd
