#include "subgrid/piecewise.hpp"

#include <algorithm>

#include "subgrid/adaptive_rule.hpp"

namespace phifd {
namespace {

Enclosure enclose_all(const std::vector<Function>& functions, const Region& region) {
  Enclosure all{INFINITY, -INFINITY};
  for (const Function& function : functions) {
    const Enclosure own = enclose(function, region);
    all = {std::min(all.lower, own.lower), std::max(all.upper, own.upper),
           all.rough_axes | own.rough_axes, all.planar_axes | own.planar_axes};
  }
  return all;
}

void evaluate_by_material(const MaterialMap& map, const std::vector<Function>& functions,
                          const Points& at, std::span<double> values) {
  std::vector<std::pair<int, std::size_t>> varying;
  for (std::size_t i = 0; i < at.size(); ++i) {
    const int material = map.at(at[i]);
    if (const std::optional<double> constant = functions[material].constant()) {
      values[i] = *constant;
    } else {
      varying.emplace_back(material, i);
    }
  }
  if (!std::is_sorted(varying.begin(), varying.end())) std::sort(varying.begin(), varying.end());
  for (auto first = varying.begin(), last = first; first != varying.end(); first = last) {
    PointList points;
    for (; last != varying.end() && last->first == first->first; ++last)
      add_point(points, at[last->second],
                at.nx.empty() ? std::nullopt : std::optional(at.normal(last->second)));
    for (const double value : values_at(functions[first->first], points))
      values[(first++)->second] = value;
  }
}

/// Nothing where a function is rough in the cell: that is integrated point by point.
std::optional<double> mean_in_cell(const MaterialMap& map, const std::vector<Function>& functions,
                                   const Node& node) {
  const MaterialMap::Cell* cell = map.cell(node);
  if (cell == nullptr || cell->parts.size() < 2) return std::nullopt;
  const Grid& grid = map.grid();
  Point step{};
  for (int axis = 0; axis < grid.dimension(); ++axis) step[axis] = grid.spacing(axis);
  const Region region{grid.position(node) - 0.5 * step, grid.position(node) + 0.5 * step, step};
  double sum = 0;
  double weights = 0;
  for (const auto& [material, fraction, centre] : cell->parts) {
    const Function& function = functions[material];
    double value = function.constant().value_or(0);
    if (!function.constant()) {
      if (enclose(function, region).rough_axes != 0) return std::nullopt;
      PointList point;
      point.add(centre);
      value = values_at(function, point)[0];
    }
    sum += fraction * grid.weight(centre[0]) * value;
    weights += fraction * grid.weight(centre[0]);
  }
  return sum / weights;
}

}  // namespace

Function piecewise(std::shared_ptr<const MaterialMap> map, std::vector<Function> by_material) {
  const auto functions = std::make_shared<const std::vector<Function>>(std::move(by_material));
  return {[map = std::move(map), functions](const Points& at, std::span<double> values) {
            evaluate_by_material(*map, *functions, at, values);
          },
          [functions](const Region& region) { return enclose_all(*functions, region); }};
}

Function piecewise_means(const std::shared_ptr<const MaterialMap>& map,
                         const std::vector<Function>& by_material) {
  const Function pointwise = piecewise(map, by_material);
  const auto batch = [map, by_material, pointwise](const Points& at, std::span<double> values) {
    pointwise.evaluate(at, values);
    for (std::size_t i = 0; i < at.size() && map->near_interfaces().size() > 0; ++i)
      values[i] = mean_in_cell(*map, by_material, map->node_near(at[i])).value_or(values[i]);
  };
  return {batch, [pointwise](const Region& region) { return enclose(pointwise, region); }};
}

Function mixed_by_capacity(const std::shared_ptr<const MaterialMap>& map,
                           const std::vector<Function>& u, const Function& otherwise) {
  return [map, u, otherwise](const Points& at, std::span<double> values) {
    otherwise.evaluate(at, values);
    for (std::size_t i = 0; i < at.size(); ++i) {
      const MaterialMap::Cell* cell = map->cell(map->node_near(at[i]));
      if (cell == nullptr || cell->parts.size() < 2) continue;
      double heat = 0;
      double capacity = 0;
      for (const CellPart& part : cell->parts) {
        PointList centre;
        centre.add(part.centre);
        const double own = part.fraction * map->grid().weight(part.centre[0]) *
                           values_at((*map)[part.material].capacity, centre)[0];
        heat += own * values_at(u[part.material], centre)[0];
        capacity += own;
      }
      values[i] = heat / capacity;
    }
  };
}

}  // namespace phifd
