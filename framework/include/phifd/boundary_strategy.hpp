#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "phifd/detail/strategy_traits.hpp"
#include "phifd/domain.hpp"
#include "phifd/equation.hpp"
#include "phifd/finding.hpp"
#include "phifd/rows.hpp"
#include "phifd/stencil.hpp"
#include "phifd/strategy_profile.hpp"

namespace phifd {

/// Writes the rows near the boundary.
///
/// Every inside node is an unknown, and gets the interior row, or a half cell on a box face, unless
/// the strategy writes another. Any other node becomes an unknown by getting a row. The strategy
/// must leave no row that refers to a node which is not an unknown.
class BoundaryStrategy {
 public:
  virtual ~BoundaryStrategy() = default;

  /// The profile, as the host reads it. A strategy that wraps another forwards this, and one that
  /// was written for release 1.0 or 1.1 overrides it in place of `profile`.
  virtual StrategyTraits traits(const Grid& grid, const Equation& equation) const {
    return detail::flattened(profile(grid, equation));
  }

  /// Writes the rows of the nodes in the layers `slab`, reading at most Domain::halo layers beyond.
  /// Called from several threads at once, each with its own slab and `rows`. The result must not
  /// depend on where the slabs are cut.
  virtual void assemble(const Domain& domain, const Equation& equation, Range slab,
                        Rows& rows) const = 0;

 protected:
  /// How it will treat this problem. Throw InputError to refuse the problem.
  virtual StrategyProfile profile(const Grid& /*grid*/, const Equation& /*equation*/) const {
    return {};
  }
};

}  // namespace phifd
