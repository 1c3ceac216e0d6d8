#pragma once

#include "phifd/domain.hpp"

namespace phifd {

/// Second-order quadrature weights on the inside nodes, in units of the cell volume: each owned
/// grid cell gives its wet volume to its inside corners in equal parts.
Buffer<float> quadrature_weights(const Domain& domain, const NodeSet& unknowns);

}  // namespace phifd
