#include "materials/findings.hpp"

#include <algorithm>

namespace phifd {
namespace {

template <class Holds>
std::optional<Point> first_mixed_cell(const MaterialMap& map, const Holds& holds) {
  const NodeSet& near = map.near_interfaces();
  std::optional<Point> found;
  for (Index layer = map.domain().owned().begin; layer < map.domain().owned().end && !found;
       ++layer) {
    near.for_each({layer, layer + 1}, [&](const Node& node, Index /*number*/) {
      if (!found && !map.grid().is_image(node) && holds(node, *map.cell(node)))
        found = map.grid().position(node);
    });
  }
  return found;
}

}  // namespace

std::optional<Point> find_interface(const MaterialMap& map) {
  if (map.size() == 1) return std::nullopt;
  if (map.near_interfaces().size() > 0) {
    return first_mixed_cell(map, [&](const Node& node, const MaterialMap::Cell& cell) {
      return cell.parts.size() > 1 || (map.mixed().contains(node) && map.domain().is_inside(node));
    });
  }
  const Domain& domain = map.domain();
  std::optional<Point> found;
  for (Index layer = domain.owned().begin; layer < domain.owned().end && !found; ++layer) {
    domain.inside().for_each({layer, layer + 1}, [&](const Node& node, Index /*number*/) {
      for (int axis = 0; axis < map.grid().dimension() && !found; ++axis) {
        const Node next = shifted(node, axis, 1);
        if (domain.is_inside(next) && map.of(next) != map.of(node))
          found = map.grid().position(node);
      }
    });
  }
  return found;
}

std::optional<Point> find_rough_interface(const MaterialMap& map) {
  return first_mixed_cell(map, [&](const Node& node, const MaterialMap::Cell& cell) {
    for (int axis = 0; axis < map.grid().dimension(); ++axis) {
      const auto wet = std::count_if(cell.edges[axis].begin(), cell.edges[axis].end(),
                                     [](const Stretch& s) { return s.material != Stretch::dry; });
      if (wet > 2 && map.separates(node, 2 * axis + 1)) return true;
    }
    // A fit needs some depth behind the interface.
    for (int side = 0; side < map.grid().sides() && map.domain().is_inside(node); ++side) {
      constexpr double head_on = 0.95;
      if (!map.domain().is_inside(neighbour(node, side)) || !map.separates(node, side) ||
          std::abs(map.edge(node, side).back().normal[side_axis(side)]) < head_on)
        continue;
      const Node behind = neighbour(node, side ^ 1);
      if (!map.domain().is_inside(behind) || map.of(behind) != map.of(node)) return true;
    }
    return cell.is_rough;
  });
}

}  // namespace phifd
