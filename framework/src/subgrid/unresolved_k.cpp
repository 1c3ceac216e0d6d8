#include "subgrid/unresolved_k.hpp"

#include <algorithm>
#include <bit>

#include "geometry/boundary_quadrature.hpp"
#include "subgrid/series_conductivity.hpp"
#include "subgrid/tolerances.hpp"

namespace phifd {
namespace {

constexpr AdaptiveRule::Effort roughly{.relative = 0.3, .most_boxes = 400};

/// The steps of `block_steps`, each `times` as long.
std::vector<Node> wide_steps(int dimension, Index times) {
  std::vector<Node> steps = block_steps(dimension);
  for (Node& step : steps) step = times * step;
  return steps;
}

/// The most that the inside nodes around a cell show of k, with a margin that a smooth k keeps.
double seen_around(const Function& k, const Domain& domain, const Node& node) {
  PointList around;
  for (const Index times : {1, 2}) {
    for (const Node& step : wide_steps(domain.grid().dimension(), times)) {
      if (domain.is_inside(node + step)) around.add(domain.grid().position(node + step));
    }
  }
  const std::vector<double> values = values_at(k, around);
  return tolerance::unseen_peak * *std::max_element(values.begin(), values.end());
}

/// Whether the rough cells go on across the `axes`, as those of a sheet do. A speck does not
/// matter, and a fibre along the remaining axis is represented exactly.
bool extends(const NodeSet& cells, const Node& node, unsigned axes) {
  constexpr Index reach = 3;
  Node most{};
  for (int axis = 0; axis < 3; ++axis) most[axis] = (axes >> axis & 1U) * reach;
  for (Index k = -most[2]; k <= most[2]; ++k) {
    for (Index j = -most[1]; j <= most[1]; ++j) {
      for (Index i = -most[0]; i <= most[0]; ++i) {
        if (std::max({std::abs(i), std::abs(j), std::abs(k)}) == reach &&
            cells.contains(node + Node{i, j, k}))
          return true;
      }
    }
  }
  return false;
}

/// The mean of k over a cell, or where that is cut, from its node to the boundary.
double mean_in_domain(const Function& k, const CutGeometry& geometry, const Support& support,
                      const Node& node, AdaptiveRule& rule) {
  if (!support.is_cut(node)) return rule.mean(k, support.cell(node), roughly);
  const Domain& domain = geometry.domain();
  if (!geometry.surface_at(node)) return 0;
  const Point at = domain.grid().position(node);
  const Point gradient = domain.difference_gradient(node);
  if (gradient == Point{}) return 0;
  const Site foot{at - domain.phi(node) / dot(gradient, gradient) * gradient, unit(gradient)};
  const Point surface = just_inside(domain, foot);
  return rule.mean(on_segment(k, surface - domain.grid().min_spacing() * foot.normal, surface),
                   unit_segment, roughly);
}

}  // namespace

std::optional<Point> find_thin_conductor(const Function& k, const CutGeometry& geometry,
                                         const NodeSet& cells) {
  const Domain& domain = geometry.domain();
  const Support support = Support::volume(domain);
  const NodeSet own =
      cells.dilated(axis_steps(domain.grid().dimension()), domain.owned()) & domain.inside();
  std::vector<char> hides(own.size());
  for_each_cell(own, [&](const Node& node, Index number, AdaptiveRule& rule) {
    // A skin may lie beyond the cell of the last inside node.
    const Node one{1, 1, domain.grid().dimension() - 2};
    const Enclosure e = enclose(
        k, support.is_cut(node) ? support.block(node - one, node + one) : support.cell(node));
    if ((e.rough_axes & ~e.planar_axes) == 0 || std::has_single_bit(e.rough_axes)) return;
    const double seen = seen_around(k, domain, node);
    hides[number] = static_cast<char>(e.upper > seen && extends(cells, node, e.rough_axes) &&
                                      mean_in_domain(k, geometry, support, node, rule) > seen);
  });
  const auto first = std::find(hides.begin(), hides.end(), 1);
  if (first == hides.end()) return std::nullopt;
  return domain.grid().position(own.node(first - hides.begin()));
}

std::optional<Point> find_fine_structure(const Function& k, const Domain& domain,
                                         const NodeSet& cells) {
  constexpr Index tries = 32;
  const Support support = Support::volume(domain);
  const Function inverse = resistivity(k);
  // No interface passes through all of these cells.
  const std::vector<Node> steps = wide_steps(domain.grid().dimension(), 2);
  const NodeSet deep = (cells - domain.near_boundary()).eroded(steps, domain.owned());
  AdaptiveRule rule;
  for (Index i = 0; i < deep.size(); i += deep.size() / tries + 1) {
    const Node node = deep.node(i);
    const auto is_mixed = [&](const Node& step) {
      const Region cell = support.cell(node + step);
      return std::popcount(enclose(inverse, cell).rough_axes) > 1 &&
             rule.mean(k, cell, roughly) * rule.mean(inverse, cell, roughly) >
                 tolerance::mixed_cell;
    };
    if (std::all_of(steps.begin(), steps.end(), is_mixed)) return domain.grid().position(node);
  }
  return std::nullopt;
}

}  // namespace phifd
