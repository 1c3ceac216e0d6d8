#include "measure/by_material.hpp"

#include <algorithm>
#include <numeric>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "materials/node_materials.hpp"
#include "measure/interface_values.hpp"

namespace phifd {
namespace {

/// Σ volume·value by material, over the cells of all ranks. `plain(unknowns)` gives that of whole
/// runs in one material, in cells, and `value(node, part)` that of any other part.
template <class Plain, class Value>
std::vector<double> sum_by_material(const MaterialMap& map, const Operator& op, Team& team,
                                    const Plain& plain, const Value& value) {
  const NodeSet& unknowns = op.system().unknowns;
  const Grid& grid = unknowns.grid();
  const NodeMaterials materials(map, grid);
  const auto add_cell = [&](const Node& node, double volume, std::vector<double>& sums) {
    const MaterialMap::Cell* cell = materials.cell(node);
    const CellPart whole{materials.of(node), 1, grid.position(node)};
    const std::span<const CellPart> parts =
        cell != nullptr && cell->parts.size() > 1 ? cell->parts : std::span(&whole, 1);
    const auto weight = [&](const CellPart& part) {
      return parts.size() > 1 ? part.fraction * grid.weight(part.centre[0]) : 1;
    };
    double total = 0;
    for (const CellPart& part : parts) total += weight(part);
    for (const CellPart& part : parts)
      sums[part.material] += volume * weight(part) / total * value(node, part);
  };
  const auto sum_slab = [&](Range slab) {
    std::vector<double> sums(map.size());
    const Quadrature quadrature = op.quadrature.within(unknowns.numbers(slab));
    const NodeSet mixed = materials.mixed(slab) & unknowns;
    mixed.for_each(slab, [&](const Node& node, Index /*number*/) {
      const Index i = unknowns.find(node);
      if (const double weight = quadrature.total({i, i + 1}); weight != 0)
        add_cell(node, weight * grid.cell_volume(), sums);
    });
    const std::optional<NodeSet> rest =
        mixed.size() > 0 ? std::optional(unknowns.slice(slab) - mixed) : std::nullopt;
    (rest ? *rest : unknowns).for_each_run(slab, [&](const Node& first, const Run& run) {
      const auto labels = materials.from(first, run.end - run.begin);
      const Index offset = rest ? unknowns.find(first) : run.first;
      for (auto begin = labels.begin(); begin != labels.end();) {
        const auto end =
            std::find_if(begin, labels.end(), [&](std::uint8_t label) { return label != *begin; });
        sums[*begin] +=
            grid.cell_volume() * plain(quadrature, Range{offset + (begin - labels.begin()),
                                                         offset + (end - labels.begin())});
        begin = end;
      }
    });
    return sums;
  };
  std::vector<double> all(map.size());
  for (const std::vector<double>& part : map_slabs(owned_layers(op.system()), sum_slab)) {
    for (int m = 0; m < map.size(); ++m) all[m] += part[m];
  }
  for (const EliminatedCell& cell : op.eliminated_cells) add_cell(cell.node, cell.volume, all);
  return sum(team, all);
}

/// Of the part that holds the node, from the slopes towards its interfaces.
double value_at_centre(const Field& field, const MaterialMap& map, const Node& node,
                       const CellPart& part) {
  const NodeMaterials materials(map, field.domain.grid());
  const Point offset = part.centre - field.domain.grid().position(node);
  double u = field.u[field.unknowns.find(node)];
  for (int axis = 0; axis < map.grid().dimension(); ++axis) {
    const int side = 2 * axis + (offset[axis] > 0 ? 1 : 0);
    const std::vector<StretchValues> line = offset[axis] != 0
                                                ? values_along_edge(field, map, node, side)
                                                : std::vector<StretchValues>{};
    const double length =
        line.empty() ? 0 : materials.edge(node, side)[0].end * map.grid().spacing(axis);
    if (length > 0)
      u += std::min(std::abs(offset[axis]) / length, 1.0) * (line[0].u[1] - line[0].u[0]);
  }
  return u;
}

/// The part's centre may lie beyond the wall, where only the condition that rules the cell gives u.
double value_in_eliminated_cell(const Solved& solved, const Node& node, const CellPart& part) {
  const Grid& grid = solved.equation.material_map->grid();
  if (const auto probe = solved.field.interpolate(grid.wrapped_point(part.centre))) return probe->u;
  const Site& site =
      std::ranges::find(solved.op.eliminated_cells, node, &EliminatedCell::node)->site;
  const Condition condition = solved.equation.conditions_at(grid, {&site, 1})[0];
  return condition.g / condition.a;
}

}  // namespace

std::vector<int> reported_materials(std::span<const double> volumes) {
  std::vector<int> numbers(volumes.size() - 1);
  std::iota(numbers.begin(), numbers.end(), 1);
  // Regions that end where the domain does may leave it a sliver.
  if (!numbers.empty() && volumes[0] > 1e-7 * std::accumulate(volumes.begin(), volumes.end(), 0.0))
    numbers.push_back(0);
  return numbers;
}

std::vector<double> volumes_by_material(const MaterialMap& map, const Operator& op, Team& team) {
  return sum_by_material(
      map, op, team,
      [](const Quadrature& quadrature, Range rows) { return quadrature.total(rows); },
      [](const Node& /*node*/, const CellPart& /*part*/) { return 1; });
}

std::vector<double> integrals_by_material(const Solved& solved) {
  const MaterialMap& map = *solved.equation.material_map;
  const Field& field = solved.field;
  const auto value = [&](const Node& node, const CellPart& part) {
    const Index own = field.unknowns.find(node);
    if (own < 0) return value_in_eliminated_cell(solved, node, part);
    if (part.material == NodeMaterials(map, field.domain.grid()).of(node))
      return value_at_centre(field, map, node, part);
    // The node has the value of another material, but the edges that pass through this one tell.
    double sum = 0;
    double count = 0;
    for (int side = 0; side < map.grid().sides(); ++side) {
      for (const StretchValues& stretch : values_along_edge(field, map, node, side)) {
        if (stretch.material != part.material) continue;
        sum += stretch.reaches_node ? stretch.u[0] : (stretch.u[0] + stretch.u[1]) / 2;
        ++count;
      }
    }
    return count > 0 ? sum / count : field.u[own];
  };
  return sum_by_material(
      map, solved.op, solved.team,
      [&](const Quadrature& quadrature, Range rows) { return quadrature.integrate(rows, field.u); },
      value);
}

void add_interface_values(const Field& field, const MaterialMap& map, Range layers,
                          std::span<Extremes> extremes) {
  const Domain& domain = field.domain;
  const NodeMaterials materials(map, domain.grid());
  const NodeSet mixed = materials.mixed(layers) & domain.inside();
  mixed.for_each(layers, [&](const Node& node, Index /*number*/) {
    const MaterialMap::Cell* cell = materials.cell(node);
    std::vector<CellPart> unseen = cell != nullptr ? cell->parts : std::vector<CellPart>{};
    for (int side = 0; side < map.grid().sides(); ++side) {
      if (!domain.is_inside(neighbour(node, side))) continue;
      for (const StretchValues& stretch : values_along_edge(field, map, node, side)) {
        for (const double u : stretch.u) extremes[stretch.material].add(u);
        std::erase_if(unseen,
                      [&](const CellPart& part) { return part.material == stretch.material; });
      }
    }
    // What no edge passes through, such as a wire, has the value of its node.
    for (const CellPart& part : unseen) {
      if (cell->is_rough || !cell->is_oblique)
        extremes[part.material].add(field.u[field.unknowns.find(node)]);
    }
  });
}

}  // namespace phifd
