#pragma once

#include <map>
#include <memory>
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

/// The rows of a strategy's own interior scheme that the host stores one by one: where the
/// coefficients vary, and near the box. For one thread.
class InteriorRows {
 public:
  virtual ~InteriorRows() = default;

  /// Whether the scheme gives this node's row. If not, the node keeps the balance of its cell.
  virtual bool applies(const Node& node) const = 0;
  /// The row comes as the balance of its node's cell. Replace its `terms`, `data`, `rhs` and `sum`,
  /// and leave the rest.
  virtual void rewrite(Row& row, Rows& rows) const = 0;
  /// The k that the scheme sees along one of its steps, or nothing if an interface lies there. It
  /// serves only the network, and so the speed of the multigrid.
  virtual std::optional<double> conductivity(const Node& node, const Node& step) const = 0;
};

/// Writes the rows near the boundary.
///
/// Every inside node is an unknown, and gets the interior row, or a half cell on a box face, unless
/// the strategy writes another. Any other node becomes an unknown by getting a row. The strategy
/// must leave no row that refers to a node which is not an unknown.
class BoundaryStrategy {
 public:
  virtual ~BoundaryStrategy() = default;

  /// The profile, as the host reads it. A strategy that wraps another forwards this and
  /// `interior_rows`. One that was written for release 1.0 or 1.1 overrides it in place of
  /// `profile`.
  virtual StrategyTraits traits(const Grid& grid, const Equation& equation) const {
    return detail::flattened(profile(grid, equation));
  }

  /// Writes the rows of the nodes in the layers `slab`, reading at most Domain::halo layers beyond.
  /// Called from several threads at once, each with its own slab and `rows`. The result must not
  /// depend on where the slabs are cut.
  virtual void assemble(const Domain& domain, const Equation& equation, Range slab,
                        Rows& rows) const = 0;

  /// Only for a strategy with an interior `scheme` of its own: the rows of some inside `nodes`, of
  /// which there may be none. It must not return null.
  /// The default is that of the bundled least-squares, which keeps any scheme's order for a smooth
  /// k.
  virtual std::unique_ptr<InteriorRows> interior_rows(const Domain& domain,
                                                      const Equation& equation,
                                                      const InteriorScheme& scheme,
                                                      const NodeSet& nodes) const;

 protected:
  /// How it will treat this problem. Throw InputError to refuse the problem.
  virtual StrategyProfile profile(const Grid& /*grid*/, const Equation& /*equation*/) const {
    return {};
  }
};

}  // namespace phifd
