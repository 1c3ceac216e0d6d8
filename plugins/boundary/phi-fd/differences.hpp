#pragma once

#include <optional>
#include <phifd/domain.hpp>
#include <phifd/rows.hpp>

namespace phifd {

/// A derivative along one axis: Σ weight·v(node). Unused terms have weight zero.
using Difference = std::array<Term, 3>;

/// Inside, or next to an inside node along an axis.
inline bool is_active(const Domain& domain, const Node& node) {
  const Grid& grid = domain.grid();
  if (!grid.contains(node)) return false;
  if (domain.is_inside(node)) return true;
  for (int side = 0; side < grid.sides(); ++side) {
    if (domain.is_inside(neighbour(node, side))) return true;
  }
  return false;
}

/// Of second order on active nodes: centred, else forward, else backward.
/// Nothing if the node is isolated on this axis.
inline std::optional<Difference> difference(const Domain& domain, const Node& node, int axis) {
  const double w = 1 / (2 * domain.grid().spacing(axis));
  const auto at = [&](Index steps) { return shifted(node, axis, steps); };
  const bool ahead = is_active(domain, at(1));
  const bool behind = is_active(domain, at(-1));
  if (ahead && behind) return Difference{{{at(1), w}, {at(-1), -w}, {node, 0}}};
  if (ahead && is_active(domain, at(2)))
    return Difference{{{node, -3 * w}, {at(1), 4 * w}, {at(2), -w}}};
  if (behind && is_active(domain, at(-2)))
    return Difference{{{node, 3 * w}, {at(-1), -4 * w}, {at(-2), w}}};
  return std::nullopt;
}

/// An inside node has active neighbours, so only a box face can leave it with just one of them.
inline Difference inside_difference(const Domain& domain, const Node& node, int axis) {
  if (const std::optional<Difference> second_order = difference(domain, node, axis))
    return *second_order;
  const Index inward = node[axis] == 0 ? 1 : -1;
  const double w = static_cast<double>(inward) / domain.grid().spacing(axis);
  return {{{shifted(node, axis, inward), w}, {node, -w}, {node, 0}}};
}

}  // namespace phifd
