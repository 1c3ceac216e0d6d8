#pragma once

#include "studies/parts.hpp"

/// What steady solves and those in time share, on the way from u to a Solution.
namespace phifd {

Solution without_values(const Simulation::Parts& parts, const Equation& given);

/// Nothing unless each material that the domain has knows its own.
std::optional<Function> exact_solution(const Problem& problem, const Equation& equation,
                                       const Summary& setup, double t = 0);

/// Rows and measures leave it out.
void apply_depth(double depth, Measures& measures);

}  // namespace phifd
