#include "subgrid/material_sources.hpp"
#include "subgrid/tolerances.hpp"

#include <algorithm>

namespace phifd {
namespace {

/// Of the axes across the cell's interfaces, the side on which a part lies furthest from the node.
int side_of(const Grid& grid, const Node& node, const MaterialMap::Cell& cell,
            const CellPart& part) {
  const Point offset = part.centre - grid.position(node);
  std::pair<double, int> furthest{-1, 0};
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if ((cell.varying_axes >> axis & 1U) != 0)
      furthest = std::max(furthest, {std::abs(offset[axis]) / grid.spacing(axis),
                                     2 * axis + (offset[axis] > 0 ? 1 : 0)});
  }
  return furthest.second;
}

/// Along an edge, to the middle of a part's stretch on it and to its end. Nothing if it has none.
std::optional<std::array<double, 2>> resistances_to(const MaterialMap& map, const Node& node,
                                                    int side, const CellPart& part) {
  const Grid& grid = map.grid();
  if (!map.domain().is_inside(node) || !map.domain().is_inside(neighbour(node, side)))
    return std::nullopt;
  const Point from = grid.position(node);
  const Point to = grid.position(neighbour(node, side));
  std::vector<Stretch> line = map.edge(node, side);
  const double total = map.resistance(from, to, line);
  const double centre = (part.centre - from)[side_axis(side)] / (to - from)[side_axis(side)];
  const auto own = std::find_if(line.begin(), line.end(),
                                [&](const Stretch& s) { return s.material == part.material; });
  if (own == line.end()) return std::nullopt;
  own->end = std::clamp(centre, own->begin, own->end);
  return std::array{map.resistance(from, to, {line.begin(), own + 1}), total};
}

PointList points_of(const Point& at) {
  PointList one;
  one.add(at);
  return one;
}

}  // namespace

CellValues share_sources(const MaterialMap& map, const std::vector<Function>& by_material,
                         const Support& volume) {
  CellValues shared(volume);
  map.mixed().for_each(volume.layers(), [&](const Node& node, Index /*number*/) {
    const MaterialMap::Cell* cell = map.cell(node);
    if (cell == nullptr || cell->parts.size() < 2) return;
    for (const CellPart& part : cell->parts) {
      const Function& f = by_material[part.material];
      if (f.constant() == 0.0 || enclose(f, volume.cell(node)).rough_axes != 0) continue;
      const int side = side_of(map.grid(), node, *cell, part);
      const auto resistances = resistances_to(map, node, side, part);
      if (!resistances) continue;
      const double size =
          volume.wet_fraction(node) * volume.size(node) * map.grid().weight(part.centre[0]);
      const double heat = values_at(f, points_of(part.centre))[0] * part.fraction * size *
                          (*resistances)[0] / (*resistances)[1];
      shared.add(node, -heat);
      shared.add(neighbour(node, side), heat);
    }
  });
  return shared;
}

std::optional<Point> find_thin_source(const MaterialMap& map,
                                      const std::vector<Material>& materials) {
  const Grid& grid = map.grid();
  const auto is_set = [](const std::optional<Function>& own) {
    return own && own->constant() != 0.0;
  };
  std::optional<Point> found;
  const auto inspect = [&](const Node& node, const MaterialMap::Cell& cell, const CellPart& part) {
    const Material& material = materials[part.material - 1];
    const auto capacity_of = [&](const CellPart& own) {
      return own.fraction * values_at(map[own.material].capacity, points_of(own.centre))[0];
    };
    double capacity = 0;
    for (const CellPart& other : cell.parts) capacity += material.capacity ? capacity_of(other) : 0;
    const bool stores_heat =
        material.initial ||
        (material.capacity && capacity_of(part) > tolerance::thin_source_resistance * capacity);
    if (!is_set(material.f) && !is_set(material.c) && !stores_heat) return;
    const int side = side_of(grid, node, cell, part);
    const Point direction = site_on_face({}, side).normal;
    double around = 0;
    for (const Node& other : {neighbour(node, side), neighbour(node, side ^ 1)}) {
      if (!map.domain().is_inside(other)) continue;
      around = std::max(around, map.conductivity(map.of(other), part.centre, direction));
    }
    const auto is_filled = [&](const Node& step) {
      const MaterialMap::Cell* other = map.cell(node + step);
      return map.domain().is_inside(node + step) && map.of(node + step) == part.material &&
             (other == nullptr || other->parts.size() < 2);
    };
    const double h = grid.spacing(side_axis(side));
    double resistance =
        part.fraction * h / map.conductivity(part.material, part.centre, direction) +
        material.resistance;
    if (const auto to_node =
            is_set(material.c) ? resistances_to(map, node, side, part) : std::nullopt)
      resistance = std::max(resistance, (*to_node)[0] - h / around);
    static const std::vector<Node> steps = block_steps(3);
    const auto is_thick = [&](const Node& step) { return is_filled(step) || is_filled(2 * step); };
    if (resistance * around > tolerance::thin_source_resistance * h &&
        std::none_of(steps.begin(), steps.end(), is_thick))
      found = part.centre;
  };
  map.near_interfaces().for_each(map.domain().owned(), [&](const Node& node, Index /*number*/) {
    const MaterialMap::Cell& cell = *map.cell(node);
    for (const CellPart& part : cell.parts) {
      if (!found && cell.parts.size() > 1 && part.material > 0) inspect(node, cell, part);
    }
  });
  return found;
}

}  // namespace phifd
