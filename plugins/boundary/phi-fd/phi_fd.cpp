#include "phi_fd.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "differences.hpp"

namespace phifd {
namespace {

constexpr const char* isolated_mark = "isolated";

// Beyond these, random shapes begin to show errors far above the scheme's usual ones. The rows cope
// worse with hollows, where two boundary nodes can draw on opposite banks.
constexpr SmoothnessLimits smoothness{
    .convex_turn = 0.42, .concave_turn = 0.22, .stretch = 0.6, .kink = 0.04};

/// What the rows need to know at both nodes of each pair.
struct NodeData {
  std::vector<Point> true_gradient;
  std::vector<Site> site;
  std::vector<Condition> condition;
};

NodeData evaluate_at(const std::vector<Pair>& pairs, const Domain& domain,
                     const Equation& equation) {
  const Grid& grid = domain.grid();
  PointList points;
  for (const Pair& pair : pairs) {
    for (const Node& node : pair) points.add(grid.position(node));
  }
  NodeData data{domain.gradient_at(points), {}, {}};

  std::vector<Site>& sites = data.site;
  std::vector<Site> between;  // both nodes take the patch of the boundary point between them
  sites.reserve(points.size());
  between.reserve(pairs.size());
  for (const Pair& pair : pairs) {
    for (const Node& node : pair) {
      Point& gradient = data.true_gradient[sites.size()];
      if (unit(gradient) == Point{}) gradient = domain.difference_gradient(node);
      sites.push_back({Points(points)[sites.size()], unit(gradient)});
    }
    const Site& outer = sites[sites.size() - 2];
    const double t = domain.phi(pair[0]) / (domain.phi(pair[0]) - domain.phi(pair[1]));
    between.push_back({outer.at + t * (sites.back().at - outer.at), outer.normal});
  }
  equation.assign_patches(grid, between);
  for (std::size_t i = 0; i < sites.size(); ++i) sites[i].surface = between[i / 2].surface;
  data.condition = equation.conditions_at(grid, sites);
  return data;
}

/// ∇_h at a node. On an axis where it is isolated, it borrows its partner's difference.
struct Gradient {
  std::array<Difference, 3> along{};
  bool isolated = false;

  Gradient(const Domain& domain, const Node& node, const Node& partner) {
    for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
      const std::optional<Difference> own = difference(domain, node, axis);
      along[axis] = own ? *own : inside_difference(domain, partner, axis);
      isolated = isolated || !own;
    }
  }

  Point of_phi(const Domain& domain) const {
    Point gradient{};
    for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
      for (const Term& term : along[axis]) gradient[axis] += term.weight * domain.phi(term.node);
    }
    return gradient;
  }
};

}  // namespace

std::vector<Option> PhiFd::options() {
  return {{"tau", Option::Type::number, "0.1",
           "the alpha0 rule skips partners within tau cells of the boundary", 0, 1},
          {.name = "convention",
           .type = Option::Type::choice,
           .fallback = "robust",
           .help = "how ties and the gradient of phi are taken",
           .choices = {"robust", "article", "figures"}}};
}

PhiFd::PhiFd(const Options& options, Scaling scaling, PartnerRule rule)
    : scaling_(scaling), tau_(rule == PartnerRule::alpha0 ? options.number("tau") : 0) {
  if (options.text("convention") == "article") convention_ = Convention::article;
  if (options.text("convention") == "figures") convention_ = Convention::figures;
}

StrategyProfile PhiFd::profile(const Grid& /*grid*/, const Equation& /*equation*/) const {
  return {.accepts = {.conditions = {ConditionType::neumann, ConditionType::robin,
                                     ConditionType::dirichlet},
                      .capabilities = {Capability::periodic, Capability::axisymmetric,
                                       Capability::face_patches, Capability::time},
                      .smoothness = smoothness},
          .supplies = {.data_terms = true},
          .reports = {.marks = {isolated_mark}}};
}

Node PhiFd::partner(const Domain& domain, const Node& node, std::span<const Step> steps) const {
  const Grid& grid = domain.grid();
  const bool robust = convention_ == Convention::robust;
  const double threshold =
      tau_ * grid.min_spacing() * (robust ? norm(domain.difference_gradient(node)) : 1);

  // The least of: too near the boundary; distance; φ; grid order.
  std::tuple<bool, double, double, Index> best{true, std::numeric_limits<double>::infinity(), 0, 0};
  for (auto [distance, step] : steps) {
    if (!std::get<0>(best) && distance > 1.000001 * std::get<1>(best)) break;
    const Node other = node + step;
    if (!domain.is_inside(other)) continue;
    if (convention_ == Convention::figures) {
      // In the published figures, the rounding of the coordinates decided between equal distances.
      const Point apart = grid.position(other) - grid.position(node);
      distance = dot(apart, apart);
    }
    const double phi = domain.phi(other);
    best = std::min(best, {-phi < threshold, distance, robust ? phi : 0, grid.id(other)});
  }
  return grid.node(std::get<3>(best));
}

void PhiFd::assemble(const Domain& domain, const Equation& equation, Range slab, Rows& rows) const {
  const Grid& grid = domain.grid();
  std::vector<Step> steps;
  for (const Node& step : block_steps(grid.dimension())) {
    Point apart{};
    for (int axis = 0; axis < 3; ++axis)
      apart[axis] = static_cast<double>(step[axis]) * grid.spacing(axis);
    steps.emplace_back(dot(apart, apart), step);
  }
  std::sort(steps.begin(), steps.end());
  constexpr std::size_t batch = 256;
  std::vector<Pair> pairs;
  domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
    if (!domain.is_inside(node) && is_active(domain, node))
      pairs.push_back({node, partner(domain, node, steps)});
    if (pairs.size() == batch) write_rows(domain, equation, std::exchange(pairs, {}), rows);
  });
  write_rows(domain, equation, pairs, rows);
}

void PhiFd::write_rows(const Domain& domain, const Equation& equation,
                       const std::vector<Pair>& pairs, Rows& rows) const {
  const Grid& grid = domain.grid();
  const NodeData data = evaluate_at(pairs, domain, equation);
  const double h = grid.min_spacing();

  Row row;
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    const Pair& pair = pairs[p];
    row.restart(pair[0]);
    row.sum = 0;
    for (std::size_t end = 0; end < 2; ++end) {
      // factor·F at this end, with F = b ∇u·∇φ + (a u − g) ‖∇φ‖
      const Node& node = pair[end];
      const double factor = end == 0 ? -domain.phi(pair[1]) : domain.phi(pair[0]);
      const Condition& condition = data.condition[2 * p + end];
      const Gradient gradient(domain, node, pair[1]);
      const Point slope = convention_ == Convention::article ? gradient.of_phi(domain)
                                                             : domain.difference_gradient(node);
      const double length =
          norm(convention_ == Convention::figures ? data.true_gradient[2 * p + end] : slope);
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        for (const Term& term : gradient.along[axis]) {
          if (term.weight != 0)
            row.add(term.node, factor * condition.b * slope[axis] * term.weight);
        }
      }
      if (condition.a != 0) row.add(node, factor * condition.a * length);
      *row.sum += factor * condition.a * length;
      row.add_data(rows.sample_g(data.site[2 * p + end], condition.g), factor * length);
      if (end == 0 && gradient.isolated) rows.mark(node, isolated_mark);
    }

    double scale = 4 / (h * h);
    if (scaling_ == Scaling::normalized) {
      row.merge_terms();
      double largest = 0;
      for (const Term& term : row.terms) largest = std::max(largest, std::abs(term.weight));
      scale = data.condition[2 * p + 1].k / (h * h) / largest;
    }
    row.scale(scale);
    rows.write(row);
  }
}

}  // namespace phifd
