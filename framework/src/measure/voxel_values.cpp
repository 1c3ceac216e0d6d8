#include "measure/voxel_values.hpp"

#include <algorithm>

#include "materials/node_materials.hpp"

namespace phifd {
namespace {

/// The faces, each with the value of u half a cell from it, and the points on them.
struct ClosedFaces {
  std::vector<FaceValue> faces;
  std::vector<Site> sites;

  void add(const Grid& grid, const Node& node, int side, Point inner, double u) {
    const int axis = side_axis(side);
    inner[axis] = grid.coordinate(axis, static_cast<double>(node[axis]) + side_sign(side) / 2.0);
    sites.push_back({inner, {}, grid.on_face(node, side) ? side : immersed_surface});
    sites.back().normal[axis] = side_sign(side);
    faces.push_back({node, side, u});
  }

  /// Takes each value to its face: a·u + b·(u − inner)/distance = g.
  void extrapolate(const Grid& grid, const Equation& equation) {
    std::vector<Site> walls = sites;
    equation.assign_patches(grid, walls);
    std::vector<Site> centres;
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (sites[i].surface == immersed_surface) sites[i].surface = walls[i].surface;
      centres.push_back({grid.position(faces[i].node), sites[i].normal, 0});
    }
    equation.assign_face_patches(grid, sites);
    const std::vector<Condition> inner =
        Equation{.k = equation.k, .k_by_axis = equation.k_by_axis}.conditions_at(grid, centres);
    const std::vector<Condition> conditions = equation.conditions_at(grid, sites);
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const Condition& c = conditions[i];
      const double conductance =
          c.b == 0 ? 0 : 2 * inner[i].k / grid.spacing(side_axis(faces[i].side));
      faces[i].u = (c.g + conductance * faces[i].u) / (c.a + conductance);
      faces[i].type = equation.condition(sites[i].surface).type;
    }
  }
};

/// One cell, and the values on its faces.
class CellView {
 public:
  CellView(const Field& field, const Node& node)
      : field_(field), grid_(field.domain.grid()), node_(node), u_(value(node)) {}

  double centre_value() const { return u_; }
  bool is_open(int side) const {
    return field_.domain.is_inside(Topology(grid_).beside(node_, neighbour({}, side)));
  }

  /// On a face, straight out from a point on the cell's middle plane where u is `inner`.
  FaceValue on_face(int side, const Point& from, double inner) const {
    if (is_open(side)) {
      const Node other = neighbour(node_, side);
      return {node_, side, inner + share_of_drop(side) * (value(other) - u_)};
    }
    const Equation* equation = field_.equation.get();
    const bool is_wall = !grid_.on_face(node_, side);
    if (equation == nullptr ||
        (is_wall ? equation->insulates_walls() : equation->insulates_face(side)))
      return {node_, side, inner};
    ClosedFaces closed;
    closed.add(grid_, node_, side, from, inner);
    closed.extrapolate(grid_, *equation);
    return closed.faces[0];
  }

 private:
  double value(const Node& node) const { return *value_in_any_period(field_, node); }

  /// The part of the difference to a neighbour that falls within this cell.
  double share_of_drop(int side) const {
    if (!field_.equation || field_.equation->k.constant()) return 0.5;
    const Node other = neighbour(node_, side);
    if (const MaterialMap* map = field_.equation->material_map.get();
        map != nullptr && map->grid().is_centred()) {
      const std::vector<Stretch> line = NodeMaterials(*map, grid_).edge(node_, side);
      const auto resistance = [&](std::size_t stretches) {
        return map->resistance(grid_.position(node_), grid_.position(other),
                               std::span(line).first(stretches));
      };
      if (!line.empty() && line[0].end > 0)
        return resistance(1) / (2 * line[0].end) / resistance(line.size());
    }
    PointList both;
    for (const Node& node : {node_, other}) both.add(grid_.position(node));
    const std::vector<double> k = field_.equation->k_at(grid_, both);
    return k[1] / (k[0] + k[1]);
  }

  const Field& field_;
  const Grid& grid_;
  Node node_;
  double u_;
};

}  // namespace

std::optional<Node> nearest_cell(const Field& field, const Point& at) {
  const Grid& grid = field.domain.grid();
  const Node holder = grid.nearest_node(at);
  if (field.domain.is_inside(holder)) return holder;
  std::optional<Node> best;
  for (const Node& step : block_steps(grid.dimension())) {
    const Node node = holder + step;
    if (field.domain.is_inside(node) &&
        (!best || norm(grid.position(node) - at) < norm(grid.position(*best) - at)))
      best = node;
  }
  return best;
}

std::optional<double> value_in_any_period(const Field& field, const Node& node) {
  const Grid& grid = field.domain.grid();
  const auto [image, periods] =
      grid.contains(node) ? Topology::Image{node, {}} : Topology(grid).image_of(node);
  const Index number = field.unknowns.find(image);
  if (number < 0) return std::nullopt;
  double u = field.u[number];
  for (int axis = 0; axis < 3 && field.equation; ++axis)
    u += static_cast<double>(periods[axis]) * field.equation->drop[axis];
  return u;
}

std::vector<FaceValue> boundary_values(const Field& field, Range layers) {
  if (!field.equation) return {};
  const Equation& equation = *field.equation;
  const Grid& grid = field.domain.grid();
  ClosedFaces closed;
  const auto add = [&](const Node& node, int side) {
    closed.add(grid, node, side, grid.position(node), field.u[field.unknowns.find(node)]);
  };
  for (int side = 0; side < grid.sides(); ++side) {
    if (equation.insulates_face(side)) continue;
    field.unknowns.on_face(side, layers).for_each(layers, [&](const Node& node, Index /*number*/) {
      add(node, side);
    });
  }
  if (!equation.insulates_walls()) {
    for (const Crossing& crossing : field.domain.crossings(layers))
      add(crossing.node, crossing.side);
  }
  closed.extrapolate(grid, equation);
  std::vector<FaceValue> values;
  for (std::size_t i = 0; i < closed.faces.size(); ++i) {
    if (!equation.condition(closed.sites[i].surface).insulates()) values.push_back(closed.faces[i]);
  }
  return values;
}

std::optional<Probe> interpolate_in_cell(const Field& field, const Point& at) {
  const std::optional<Node> node = nearest_cell(field, at);
  if (!node) return std::nullopt;
  const Grid& grid = field.domain.grid();
  const CellView cell(field, *node);
  const Point centre = grid.position(*node);

  struct Move {
    int side;
    double part;  // of the way to that face
    int rank;
  };
  Probe probe{at, cell.centre_value()};
  std::vector<Move> moves;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double half = grid.spacing(axis) / 2;
    const double t = std::clamp((at[axis] - centre[axis]) / half, -1.0, 1.0);
    const FaceValue low = cell.on_face(2 * axis, centre, probe.u);
    const FaceValue high = cell.on_face(2 * axis + 1, centre, probe.u);
    probe.gradient[axis] = std::lerp(probe.u - low.u, high.u - probe.u, (1 + t) / 2) / half;
    const FaceValue& near = t < 0 ? low : high;
    if (t != 0)
      moves.push_back(
          {near.side, std::abs(t), cell.is_open(near.side) ? -1 : static_cast<int>(near.type)});
  }
  // The stiffest condition comes last, so that it holds all over its face.
  std::stable_sort(moves.begin(), moves.end(),
                   [](const Move& a, const Move& b) { return a.rank < b.rank; });
  Point from = centre;
  for (const auto& [side, part, rank] : moves) {
    probe.u = std::lerp(probe.u, cell.on_face(side, from, probe.u).u, part);
    from[side_axis(side)] += side_sign(side) * part * grid.spacing(side_axis(side)) / 2;
  }
  return probe;
}

}  // namespace phifd
