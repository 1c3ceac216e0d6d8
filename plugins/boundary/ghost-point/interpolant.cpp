#include "interpolant.hpp"

#include <algorithm>
#include <phifd/neighbourhood.hpp>
#include <phifd/polynomial_fit.hpp>

namespace phifd::ghost_point {
namespace {

Point as_point(const Node& step) {
  return {static_cast<double>(step[0]), static_cast<double>(step[1]), static_cast<double>(step[2])};
}

bool is_unknown(const Domain& domain, const Node& node) {
  return domain.is_inside(node) || is_ghost(domain, node);
}

/// The value and the slope at `s` of the parabola that is 1 at `node` and 0 at the others of −1, 0
/// and 1.
std::array<double, 2> lagrange(Index node, double s) {
  const auto sign = static_cast<double>(node);
  return node == 0 ? std::array{1 - s * s, -2 * s} : std::array{s * (s + sign) / 2, s + sign / 2};
}

}  // namespace

bool is_ghost(const Domain& domain, const Node& node) {
  if (!domain.grid().contains(node) || domain.is_inside(node)) return false;
  for (int side = 0; side < domain.grid().sides(); ++side) {
    if (domain.is_inside(neighbour(node, side))) return true;
  }
  return false;
}

std::vector<Term> on_a_block(const Domain& domain, const Functional& functional,
                             const Point& normal) {
  const int dimension = domain.grid().dimension();
  const std::vector<Node> steps = block_steps(dimension);
  std::vector<Node> centres = steps;
  std::ranges::stable_sort(centres, {},
                           [&](const Node& centre) { return dot(as_point(centre), normal); });
  for (const Node& centre : centres) {
    const Point from_centre = functional.at - as_point(centre);
    if (std::ranges::any_of(from_centre, [](double s) { return std::abs(s) > 1 + 1e-9; }) ||
        !std::ranges::all_of(steps, [&](const Node& step) {
          return is_unknown(domain, functional.ghost + centre + step);
        }))
      continue;
    std::vector<Term> terms;
    for (const Node& step : steps) {
      double value = 1;
      double slope = 0;  // along the direction, by the product rule
      for (int axis = 0; axis < dimension; ++axis) {
        const auto [own, own_slope] = lagrange(step[axis], from_centre[axis]);
        slope = slope * own + value * own_slope * functional.direction[axis];
        value *= own;
      }
      terms.push_back({functional.ghost + centre + step, functional.a * value + slope});
    }
    return terms;
  }
  return {};
}

std::vector<Term> on_a_fit(const Domain& domain, const Functional& functional) {
  constexpr int steps = 3;
  const int dimension = domain.grid().dimension();
  Neighbourhood neighbourhood(dimension, steps);
  const std::span<const Node> nodes =
      neighbourhood.walk(functional.ghost, [&](const Node& from, const Node& to) {
        return domain.is_inside(to) || (domain.is_inside(from) && domain.grid().contains(to));
      });
  PolynomialFit fit(dimension, 2);
  for (const Node& node : nodes) {
    const Point at = as_point(node - functional.ghost);
    // The row is the ghost node's, so the fit must follow that one closely.
    fit.add(fit.form(at, 1),
            node == functional.ghost ? 10 : 1 / (1 + dot(at - functional.at, at - functional.at)));
  }
  const int degree = std::max(fit.factorise(), 0);
  const std::span<const double> weights =
      fit.weights(fit.form(functional.at, functional.a, functional.direction), degree);
  std::vector<Term> terms;
  for (std::size_t i = 0; i < nodes.size(); ++i) terms.push_back({nodes[i], weights[i]});
  return terms;
}

}  // namespace phifd::ghost_point
