// The scheme of Coco and Russo (J. Comput. Phys. 241, 2013).
#include <algorithm>
#include <phifd/cut_geometry.hpp>
#include <phifd/plugin.hpp>
#include <phifd/projection.hpp>

#include "interpolant.hpp"

namespace phifd::ghost_point {
namespace {

constexpr const char* fitted_mark = "fitted";

/// Where each ghost node's shortest cut edge meets the boundary.
std::vector<Site> on_edges(const Domain& domain, const Equation& equation,
                           const std::vector<Node>& ghosts) {
  std::vector<Crossing> crossings;
  for (const Node& ghost : ghosts) {
    Crossing& best = crossings.emplace_back();
    for (int side = 0; side < domain.grid().sides(); ++side) {
      if (!domain.is_inside(neighbour(ghost, side))) continue;
      const Crossing own = domain.crossing(neighbour(ghost, side), side ^ 1);
      if (own.fraction >= best.fraction) best = own;
    }
  }
  return sites_of(domain, equation, crossings, Roots::refined);
}

/// The ghost nodes' projections onto the boundary. Where there is none within a cell, as at a
/// corner, the point on an edge stands in.
std::vector<Site> projections(const Domain& domain, const Equation& equation,
                              const std::vector<Node>& ghosts) {
  constexpr double settled = 1e-6;  // cells
  const Grid& grid = domain.grid();
  std::vector<Projected> points;
  for (const Node& ghost : ghosts) points.push_back({grid.position(ghost)});
  const auto sample = [&](std::span<Projected> all) {
    PointList list;
    for (const Projected& point : all) list.add(point.at);
    const std::vector<double> phi = domain.phi_at(list);
    const std::vector<Point> gradient = domain.gradient_at(list);
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = {all[i].at, phi[i], gradient[i]};
  };
  project(points, {.passes = 5}, sample, [&](std::size_t i, const Point& step) {
    const Point node = grid.position(ghosts[i]);
    Point at = points[i].at;
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      at[axis] = std::clamp(at[axis] + step[axis],
                            std::max(node[axis] - grid.spacing(axis), grid.box().lower[axis]),
                            std::min(node[axis] + grid.spacing(axis), grid.box().upper[axis]));
    }
    return at;
  });
  sample(points);

  std::vector<Site> sites = on_edges(domain, equation, ghosts);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point normal = unit(points[i].gradient);
    if (std::abs(points[i].phi) < settled * grid.min_spacing() * dot(points[i].gradient, normal))
      sites[i] = {points[i].at, normal};
  }
  equation.assign_patches(grid, sites);
  return sites;
}

/// Each outside node beside an inside one is an unknown, and its row is the boundary condition at
/// its projection onto the boundary.
class GhostPoint : public BoundaryStrategy {
 public:
  StrategyProfile profile(const Grid& /*grid*/, const Equation& /*equation*/) const override {
    return {.accepts = {.conditions = {ConditionType::neumann, ConditionType::robin,
                                       ConditionType::dirichlet}},
            .supplies = {.data_terms = true},
            .reports = {.marks = {fitted_mark}}};
  }

  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    const Grid& grid = domain.grid();
    std::vector<Node> ghosts;
    domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
      if (is_ghost(domain, node)) ghosts.push_back(node);
    });
    const std::vector<Site> sites = projections(domain, equation, ghosts);
    const std::vector<Condition> conditions = equation.conditions_at(grid, sites);

    for (std::size_t i = 0; i < ghosts.size(); ++i) {
      const Condition& c = conditions[i];
      Functional functional{ghosts[i], sites[i].at - grid.position(ghosts[i]), c.a,
                            c.b * sites[i].normal};
      for (int axis = 0; axis < 3; ++axis) {
        functional.at[axis] /= grid.spacing(axis);
        functional.direction[axis] /= grid.spacing(axis);
      }
      Row row{
          .node = ghosts[i], .terms = on_a_block(domain, functional, sites[i].normal), .sum = c.a};
      if (row.terms.empty()) {
        row.terms = on_a_fit(domain, functional);
        rows.mark(row.node, fitted_mark);
      }
      row.add_data(rows.sample_g(sites[i], c.g), 1);
      double largest = 0;
      for (const Term& term : row.terms) largest = std::max(largest, std::abs(term.weight));
      if (largest == 0) {
        throw InputError("ghost-point has too few nodes near " + grid.describe(sites[i].at) +
                         " for a slope. Raise grid.n, or use boundary.strategy = cut-cell");
      }
      row.scale(c.k / std::pow(grid.min_spacing(), 2) / largest);
      rows.write(row);
    }
  }
};

}  // namespace
}  // namespace phifd::ghost_point

PHIFD_PLUGIN(phifd::ghost_point::GhostPoint, "ghost-point",
             "any condition at the projections of ghost nodes, on biquadratics")
