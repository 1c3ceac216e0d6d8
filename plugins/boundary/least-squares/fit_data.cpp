#include "fit_data.hpp"

#include <algorithm>
#include <phifd/cut_geometry.hpp>

namespace phifd {
namespace {

/// The wet stretches of a line, of which the first is the node's own.
std::vector<Stretch> wet_stretches(std::vector<Stretch> line) {
  std::erase_if(line, [](const Stretch& stretch) { return stretch.material == Stretch::dry; });
  return line;
}

/// Takes a condition on a wall to the node's own material. Returns false if it says nothing of
/// that.
bool bring_through_coating(const MaterialMap& map, const Node& node, Site& site,
                           Condition& condition) {
  constexpr double parallel = 0.95;  // the cosine between an interface and the wall, of a coating
  if (!map.mixed().contains(node)) return true;
  const Point from = map.grid().position(node);
  if (site.at == from) return true;
  std::vector<Stretch> line = wet_stretches(map.trace(from, site.at));
  // The lines run beside the grid's, so a region that ends with the domain may leave a sliver.
  if (!line.empty() && line.back().end - line.back().begin < 1e-5) line.pop_back();
  condition.k = map.conductivity(map.of(node), site.at, site.normal);
  if (condition.b != 0) condition.b = condition.k;
  if (line.size() < 2) return true;
  if (dot(line[1].normal, site.normal) < parallel) return false;
  line[0].begin = line[0].end;
  const double resistance =
      map.resistance(from, site.at, line) * dot(line[1].normal, unit(site.at - from));
  condition.b += condition.a * resistance * condition.k;
  site.at = from + line[0].end * (site.at - from);
  return true;
}

}  // namespace

FitData::FitData(const Domain& domain, const Equation& equation, NodeSet around, Rows& rows)
    : nodes_(std::move(around)),
      has_interfaces_(equation.material_map != nullptr),
      first_contact_(nodes_.size() + 1) {
  const Grid& grid = domain.grid();
  add_constraints(domain, equation, rows);

  PointList points;
  nodes_.for_each(nodes_.layers(),
                  [&](const Node& node, Index /*number*/) { points.add(grid.position(node)); });
  const std::vector<double> k = equation.k_at(grid, points);
  const std::vector<double> c = equation.c_at(grid, points);
  const std::vector<double> f = equation.f_at(grid, points);
  for (std::size_t i = 0; i < k.size(); ++i) {
    const Point at = Points(points)[i];
    const double radial = grid.is_axisymmetric() && at[0] > 0 ? k[i] / at[0] : 0;
    coefficients_.push_back({k[i], {radial, 0, 0}, c[i], rows.sample_f(at, f[i])});
  }
  if (const MaterialMap* map = equation.material_map.get()) {
    const std::vector<NodeSet> by_material = map->nodes_by_material(nodes_.layers());
    for (int m = 0; m < map->size(); ++m) add_drift((*map)[m].k[0], nodes_ & by_material[m]);
    add_contacts(*map);
  } else {
    add_drift(equation.k, nodes_);
  }
}

void FitData::add_constraints(const Domain& domain, const Equation& equation, Rows& rows) {
  const Grid& grid = domain.grid();
  std::vector<Crossing> crossings = domain.crossings(nodes_.layers());
  std::erase_if(crossings,
                [&](const Crossing& crossing) { return !nodes_.contains(crossing.node); });
  const std::vector<Site> on_edges = sites_of(domain, equation, crossings, Roots::refined);

  std::vector<Site> sites;
  std::vector<std::size_t> ends;
  std::size_t next = 0;
  nodes_.for_each(nodes_.layers(), [&](const Node& node, Index /*number*/) {
    for (; next < crossings.size() && crossings[next].node == node; ++next)
      sites.push_back(on_edges[next]);
    for (int side = 0; side < grid.sides(); ++side) {
      if (grid.on_face(node, side)) sites.push_back(site_on_face(grid.position(node), side));
    }
    ends.push_back(sites.size());
  });
  equation.assign_face_patches(grid, sites);
  std::vector<Condition> conditions = equation.conditions_at(grid, sites);
  next = 0;
  nodes_.for_each(nodes_.layers(), [&](const Node& node, Index number) {
    for (; next < ends[number]; ++next) {
      const DataValue g = rows.sample_g(sites[next], conditions[next].g);
      if (!equation.material_map ||
          bring_through_coating(*equation.material_map, node, sites[next], conditions[next]))
        constraints_.push_back({sites[next], conditions[next], g});
    }
    first_constraint_.push_back(std::ssize(constraints_));
  });
}

/// ∇k, by differences that stay within the box.
void FitData::add_drift(const Function& k, const NodeSet& own) {
  constexpr double step = 1e-4;  // cells
  const Grid& grid = nodes_.grid();
  for (int axis = 0; axis < grid.dimension() && !k.constant(); ++axis) {
    PointList ends;
    own.for_each(own.layers(), [&](const Node& node, Index /*number*/) {
      for (const double offset : {-step, step}) {
        Point p = grid.position(node);
        p[axis] = std::clamp(p[axis] + offset * grid.spacing(axis), grid.box().lower[axis],
                             grid.box().upper[axis]);
        ends.add(p);
      }
    });
    const Points pairs = ends;
    const std::vector<double> values = Equation{k}.k_at(grid, pairs);
    own.for_each(own.layers(), [&](const Node& node, Index i) {
      coefficients_[nodes_.find(node)].drift[axis] +=
          (values[2 * i + 1] - values[2 * i]) / (pairs[2 * i + 1] - pairs[2 * i])[axis];
    });
  }
}

void FitData::add_contacts(const MaterialMap& map) {
  const Grid& grid = nodes_.grid();
  nodes_.for_each(nodes_.layers(), [&](const Node& node, Index number) {
    for (int side = 0; side < grid.sides(); ++side) {
      const Node other = neighbour(node, side);
      if (!map.domain().is_inside(other) || !map.separates(node, side)) continue;
      coefficients_[number].separated_sides |= 1U << side;
      std::vector<Stretch> line = wet_stretches(map.edge(node, side));
      const Point from = grid.position(node);
      const Point to = grid.position(other);
      const Point normal = unit(line[1].normal + line.back().normal);
      const std::array at{
          map.beside(from) + line[0].end * (map.beside(to) - map.beside(from)),
          map.beside(from) + line.back().begin * (map.beside(to) - map.beside(from))};
      line[0].begin = line[0].end;
      line.back().end = line.back().begin;
      contacts_.push_back(
          {other,
           at,
           {map.conductivity(map.of(node), at[0], normal),
            map.conductivity(map.of(other), at[1], normal)},
           normal,
           map.resistance(from, to, line) * std::max(dot(normal, unit(to - from)), 1e-6)});
    }
    first_contact_[number + 1] = std::ssize(contacts_);
  });
}

}  // namespace phifd
