#include "phi_fd.hpp"

#include <limits>

#include "differences.hpp"

namespace phifd {
namespace {

constexpr const char* isolated_mark = "isolated";

/// A boundary node α, then its partner α₀.
using Pair = std::array<Node, 2>;

/// What the rows need to know at both nodes of each pair.
struct NodeData {
  std::vector<Point> true_gradient;
  std::vector<Condition> condition;
};

NodeData evaluate_at(const std::vector<Pair>& pairs, const Domain& domain, const Equation& equation) {
  const Grid& grid = domain.grid();
  PointList points;
  for (const Pair& pair : pairs) {
    for (const Node& node : pair) points.add(grid.position(node));
  }
  NodeData data{domain.gradient_at(points), {}};

  std::vector<Site> sites;
  std::vector<Site> between;  // both nodes take the patch of the boundary point between them
  for (const Pair& pair : pairs) {
    for (const Node& node : pair) {
      Point& gradient = data.true_gradient[sites.size()];
      if (unit(gradient) == Point{}) gradient = domain.difference_gradient(node);
      sites.push_back({grid.position(node), unit(gradient)});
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
  return {{"tau", Option::Type::number, "0.1", "the alpha0 rule skips partners within tau cells of the boundary", 0, 1},
          {.name = "convention", .type = Option::Type::choice, .fallback = "robust",
           .help = "how ties and the gradient of phi are taken", .choices = {"robust", "article", "figures"}}};
}

PhiFd::PhiFd(const Options& options, Scaling scaling, PartnerRule rule)
    : scaling_(scaling), tau_(rule == PartnerRule::alpha0 ? options.number("tau") : 0) {
  if (options.text("convention") == "article") convention_ = Convention::article;
  if (options.text("convention") == "figures") convention_ = Convention::figures;
}

StrategyTraits PhiFd::traits(const Grid& /*grid*/, const Equation& /*equation*/) const {
  return {.conditions = {ConditionType::neumann, ConditionType::robin, ConditionType::dirichlet},
          .marks = {isolated_mark}};
}

Node PhiFd::partner(const Domain& domain, const Node& node) const {
  const Grid& grid = domain.grid();
  static const std::array steps{block_steps(2), block_steps(3)};
  const bool robust = convention_ == Convention::robust;
  const double threshold = tau_ * grid.min_spacing() * (robust ? norm(domain.difference_gradient(node)) : 1);

  // The least of: too near the boundary; distance; then φ or, in the end, grid order.
  std::tuple<bool, double, double> best{true, std::numeric_limits<double>::infinity(), 0};
  Node chosen{};
  for (const Node& step : steps[grid.dimension() - 2]) {
    const Node other = node + step;
    if (!domain.is_inside(other)) continue;
    Point apart{};
    for (int axis = 0; axis < 3; ++axis) apart[axis] = static_cast<double>(step[axis]) * grid.spacing(axis);
    // In the published figures, the rounding of the coordinates decided between equal distances.
    if (convention_ == Convention::figures) apart = grid.position(other) - grid.position(node);
    const double phi = domain.phi(other);
    if (const std::tuple rank{-phi < threshold, dot(apart, apart), robust ? phi : 0}; rank < best) {
      best = rank;
      chosen = other;
    }
  }
  return chosen;
}

void PhiFd::assemble(const Domain& domain, const Equation& equation, Range slab, Rows& rows) const {
  const Grid& grid = domain.grid();
  std::vector<Pair> pairs;
  domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
    if (!domain.is_inside(node) && is_active(domain, node)) pairs.push_back({node, partner(domain, node)});
  });
  const NodeData data = evaluate_at(pairs, domain, equation);
  const double h = grid.min_spacing();

  Row row;
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    const Pair& pair = pairs[p];
    row.restart(pair[0]);
    for (std::size_t end = 0; end < 2; ++end) {
      // factor·F at this end, with F = b ∇u·∇φ + (a u − g) ‖∇φ‖
      const Node& node = pair[end];
      const double factor = end == 0 ? -domain.phi(pair[1]) : domain.phi(pair[0]);
      const Condition& condition = data.condition[2 * p + end];
      const Gradient gradient(domain, node, pair[1]);
      const Point slope = convention_ == Convention::article ? gradient.of_phi(domain) : domain.difference_gradient(node);
      const double length = norm(convention_ == Convention::figures ? data.true_gradient[2 * p + end] : slope);
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        for (const Term& term : gradient.along[axis]) row.add(term.node, factor * condition.b * slope[axis] * term.weight);
      }
      row.add(node, factor * condition.a * length);
      row.rhs += factor * condition.g * length;
      if (end == 0 && gradient.isolated) rows.mark(node, isolated_mark);
    }

    double scale = 4 / (h * h);
    if (scaling_ == Scaling::normalized) {
      row.merge_terms();
      double largest = 0;
      for (const Term& term : row.terms) largest = std::max(largest, std::abs(term.weight));
      scale = data.condition[2 * p + 1].k / (h * h) / largest;
    }
    for (Term& term : row.terms) term.weight *= scale;
    row.rhs *= scale;
    rows.write(row);
  }
}

}  // namespace phifd
