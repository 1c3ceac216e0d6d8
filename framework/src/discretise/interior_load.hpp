#pragma once

#include "phifd/domain.hpp"
#include "phifd/equation.hpp"
#include "phifd/linear_system.hpp"

namespace phifd {

/// How f enters the rows that no strategy has written. It does not matter how those are stored.
struct InteriorLoad {
  /// Unset, it is all the owned unknowns, and the caller then sets the other rows again.
  std::optional<NodeSet> nodes;
  Stencil mass;                              ///< as in InteriorScheme
  std::shared_ptr<const Lattice> volumes{};  ///< if the cells are not whole

  /// A right-hand side in which those rows are set, in the strategy's scaling.
  Buffer<double> operator()(const Domain& domain, const Equation& equation,
                            const NodeSet& unknowns) const;
};

}  // namespace phifd
