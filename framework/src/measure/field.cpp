#include "phifd/field.hpp"

#include "discretise/local_fit.hpp"

namespace phifd {
namespace {

constexpr int widest = PolynomialFit::max_degree;

/// The weight of node j in the derivative at 0 of the polynomial through the nodes first … last.
double difference_weight(int first, int last, int j) {
  double weight = j == 0 ? 0 : 1.0 / j;
  for (int m = first; m <= last; ++m) {
    if (m == 0 || m == j) continue;
    weight = j == 0 ? weight - 1.0 / m : weight * m / (m - j);
  }
  return weight;
}

}  // namespace

std::optional<Probe> Field::interpolate(const Point& at) const {
  LocalFit fit(*this);
  if (!fit.centre_on(at)) return std::nullopt;
  Probe probe{at, fit.evaluate(fit.form(at, 1, {}))};
  for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
    Point direction{};
    direction[axis] = 1;
    probe.gradient[axis] = fit.evaluate(fit.form(at, 0, direction));
  }
  return probe;
}

Point Field::gradient(const Node& node) const {
  const Grid& grid = domain.grid();
  const int reach = std::clamp(order, 2, widest);
  Point slope{};
  std::optional<Probe> fitted;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    // Grow the stencil on alternate sides, so that it is as centred as the boundary allows.
    const auto extends = [&](int end, int by) {
      return linked(*this, shifted(node, axis, end), shifted(node, axis, end + by));
    };
    int first = 0;
    int last = 0;
    for (int before = -1; last - first < reach && last - first > before;) {
      before = last - first;
      if (extends(first, -1)) --first;
      if (last - first < reach && extends(last, 1)) ++last;
    }
    for (int j = first; j <= last; ++j) {
      slope[axis] += difference_weight(first, last, j) * u[unknowns.find(shifted(node, axis, j))];
    }
    slope[axis] /= grid.spacing(axis);
    // Where a grid line only grazes the domain, the neighbouring lines have to help.
    if (last - first < reach && domain.is_inside(node)) {
      if (!fitted) fitted = interpolate(grid.position(node));
      if (fitted && fitted->gradient != Point{}) slope[axis] = fitted->gradient[axis];
    }
  }
  return slope;
}

}  // namespace phifd
