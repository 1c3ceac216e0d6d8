#include "fit_data.hpp"

#include <phifd/cut_geometry.hpp>

namespace phifd {
namespace {

void add_k_gradients(const Grid& grid, const Equation& equation, const Points& at,
                     std::vector<FitData::Coefficients>& coefficients) {
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    PointList ends;
    for (std::size_t i = 0; i < at.size(); ++i) {
      for (const double step : {-0.01, 0.01}) {
        Point p = at[i];
        p[axis] = std::clamp(p[axis] + step * grid.spacing(axis), grid.box().lower[axis],
                             grid.box().upper[axis]);
        ends.add(p);
      }
    }
    const Points pairs = ends;
    const std::vector<double> k = equation.k_at(grid, pairs);
    for (std::size_t i = 0; i < at.size(); ++i) {
      coefficients[i].k_gradient[axis] =
          (k[2 * i + 1] - k[2 * i]) / (pairs[2 * i + 1] - pairs[2 * i])[axis];
    }
  }
}

}  // namespace

FitData::FitData(const Domain& domain, const Equation& equation, NodeSet around, Rows& rows)
    : nodes(std::move(around)) {
  const Grid& grid = domain.grid();
  std::vector<Crossing> crossings = domain.crossings(nodes.layers());
  std::erase_if(crossings,
                [&](const Crossing& crossing) { return !nodes.contains(crossing.node); });
  const std::vector<Site> on_edges = sites_of(domain, equation, crossings, Roots::refined);

  PointList points;
  std::vector<Site> sites;
  std::size_t next = 0;
  nodes.for_each(nodes.layers(), [&](const Node& node, Index /*number*/) {
    points.add(grid.position(node));
    first_constraint.push_back(std::ssize(sites));
    for (; next < crossings.size() && crossings[next].node == node; ++next)
      sites.push_back(on_edges[next]);
    for (int side = 0; side < grid.sides(); ++side) {
      if (!grid.on_face(node, side)) continue;
      sites.emplace_back(Site{grid.position(node), {}, side}).normal[side_axis(side)] =
          side_sign(side);
    }
  });
  first_constraint.push_back(std::ssize(sites));
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);
  for (std::size_t i = 0; i < sites.size(); ++i)
    constraints.push_back({sites[i], conditions[i], rows.sample_g(sites[i], conditions[i].g)});

  const std::vector<double> k = equation.k_at(grid, points);
  const std::vector<double> c = equation.c_at(grid, points);
  const std::vector<double> f = equation.f_at(grid, points);
  for (std::size_t i = 0; i < k.size(); ++i)
    coefficients.push_back({k[i], {}, c[i], rows.sample_f(Points(points)[i], f[i])});
  if (!equation.k.constant()) add_k_gradients(grid, equation, points, coefficients);
}

}  // namespace phifd
