#pragma once

#include <phifd/boundary_strategy.hpp>

namespace phifd {

/// Marks the nodes whose neighbourhood was too thin for the full degree.
constexpr const char* lowered_mark = "lowered_degree";

/// Writes a row for each inside node of `slab` whose stencil leaves the domain or the box.
void write_fitted_rows(const Domain& domain, const Equation& equation, const InteriorScheme& scheme,
                       int degree, Range slab, Rows& rows);

}  // namespace phifd
