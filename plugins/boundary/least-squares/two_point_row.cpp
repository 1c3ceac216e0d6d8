#include "two_point_row.hpp"

#include <phifd/cut_geometry.hpp>
#include <phifd/material_map.hpp>

namespace phifd {
namespace {

/// One edge of a node. The flux density that leaves along it is `conductance`·(u − u at `to`) to a
/// neighbour, and `conductance`·(a·u − g) to a wall.
struct Arm {
  double length;  ///< how far the node's own cell reaches along it
  double conductance;
  std::optional<Node> to{};
  double a = 0;
  DataValue g{};
};

/// Along the way from a node to a point within a cell of it, with no regard to interfaces.
double own_resistance(const Grid& grid, const Equation& equation, const Node& node,
                      const Point& to) {
  PointList middle;
  middle.add(0.5 * (grid.position(node) + to));
  return norm(to - grid.position(node)) / equation.k_at(grid, middle)[0];
}

double resistance_to_wall(const Grid& grid, const Equation& equation, const Node& node,
                          const Point& wall) {
  const MaterialMap* map = equation.material_map.get();
  const Point from = grid.position(node);
  // A shorter line would be lost beside the grid's, along which the map traces.
  if (map == nullptr || norm(wall - from) < 1e-6 * grid.min_spacing())
    return own_resistance(grid, equation, node, wall);
  return map->resistance(from, wall, map->trace(from, wall));
}

Arm arm_to_neighbour(const Grid& grid, const Equation& equation, const Node& node, int side) {
  const MaterialMap* map = equation.material_map.get();
  const Node other = neighbour(node, side);
  const Point to = grid.position(other);
  const std::vector<Stretch> line = map != nullptr ? map->edge(node, side) : std::vector<Stretch>{};
  const double resistance = line.empty() ? own_resistance(grid, equation, node, to)
                                         : map->resistance(grid.position(node), to, line);
  return {grid.spacing(side_axis(side)) / 2, 1 / resistance, other};
}

/// The gradient at the wall is taken to lie along its normal.
Arm arm_to_wall(const Domain& domain, const Equation& equation, const Node& node, int side,
                Rows& rows) {
  constexpr double least_cosine = 0.05;  // or a Robin wall along the edge would pass nothing
  const Grid& grid = domain.grid();
  Site site = site_on_face(grid.position(node), side);
  if (grid.on_face(node, side)) {
    equation.assign_face_patches(grid, {&site, 1});
  } else {
    Crossing crossing = domain.crossing(node, side);
    site = sites_of(domain, equation, {&crossing, 1}, Roots::refined)[0];
  }
  const Condition condition = equation.conditions_at(grid, {&site, 1})[0];
  const double cosine = std::max(std::abs(site.normal[side_axis(side)]), least_cosine);
  const double of_wall = condition.b / condition.k / cosine;
  const double of_edge =
      std::max(condition.a * resistance_to_wall(grid, equation, node, site.at), 0.0);
  // A flux that the wall gives holds at the wall, and a difference of values halfway there.
  const double reach = 1 - of_edge / (of_wall + of_edge) / 2;
  return {reach * norm(site.at - grid.position(node)), 1 / (of_wall + of_edge), std::nullopt,
          condition.a, rows.sample_g(site, condition.g)};
}

}  // namespace

Row two_point_row(const Domain& domain, const Equation& equation, const Node& node, Rows& rows) {
  const Grid& grid = domain.grid();
  const Point at = grid.position(node);
  PointList point;
  point.add(at);
  const double c = equation.c_at(grid, point)[0];
  Row row{.node = node, .terms = {{node, c}}, .source = 1, .sum = c};
  row.add_data(rows.sample_f(at, equation.f_at(grid, point)[0]), 1);
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    std::array<Arm, 2> arms{};
    for (const int end : {0, 1}) {
      const int side = 2 * axis + end;
      arms[end] = domain.is_inside(neighbour(node, side))
                      ? arm_to_neighbour(grid, equation, node, side)
                      : arm_to_wall(domain, equation, node, side, rows);
    }
    // Along the radius of a body of revolution, the two ends of the cell differ in area.
    std::array<double, 2> area{1, 1};
    if (axis == 0)
      area = {grid.weight(at[0] - arms[0].length), grid.weight(at[0] + arms[1].length)};
    const double volume = (arms[0].length + arms[1].length) * (area[0] + area[1]) / 2;
    for (const int end : {0, 1}) {
      const Arm& arm = arms[end];
      const double weight = arm.conductance * area[end] / volume;
      row.terms[0].weight += arm.to ? weight : weight * arm.a;
      if (arm.to) {
        row.add(*arm.to, -weight);
      } else {
        *row.sum += weight * arm.a;
        row.add_data(arm.g, weight);
      }
    }
  }
  return row;
}

}  // namespace phifd
