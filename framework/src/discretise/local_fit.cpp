#include "discretise/local_fit.hpp"

#include <limits>

namespace phifd {
namespace {

int degree_of(const Field& field) {
  return std::clamp(field.order, 2, PolynomialFit::max_degree);
}

}  // namespace

bool linked(const Field& field, const Node& from, const Node& to) {
  if (!field.unknowns.contains(to)) return false;
  const Domain& domain = field.domain;
  if (domain.phi(from) < 0 || domain.phi(to) < 0) return true;
  // Voxel data puts nodes on the boundary itself, on both sides of its walls and its channels.
  if (domain.phi(from) != 0 || domain.phi(to) != 0) return false;
  PointList middle;
  middle.add(0.5 * (domain.grid().position(from) + domain.grid().position(to)));
  return domain.phi_at(middle)[0] <= 0;
}

LocalFit::LocalFit(const Field& field)
    : field_(field),
      neighbourhood_(field.domain.grid().dimension(), degree_of(field) + 1),
      fit_(field.domain.grid().dimension(), degree_of(field)) {}

Point LocalFit::local(const Point& at) const {
  Point offset = at - centre_;
  for (int axis = 0; axis < 3; ++axis) offset[axis] /= field_.domain.grid().spacing(axis);
  return offset;
}

std::optional<Node> LocalFit::nearest_unknown() const {
  const Grid& grid = field_.domain.grid();
  const Point from_origin = -1 * local(grid.position({}));
  const Node closest{std::llround(from_origin[0]), std::llround(from_origin[1]),
                     std::llround(from_origin[2])};
  if (grid.contains(closest) && field_.domain.is_inside(closest)) return closest;

  std::optional<Node> best;
  double least = std::numeric_limits<double>::infinity();
  for (const Node& step : block_steps(grid.dimension())) {
    const Node node = closest + step;
    if (!field_.unknowns.contains(node)) continue;
    // An inside node has a full set of neighbours to walk to, so it is worth a detour.
    const double distance =
        norm(local(grid.position(node))) + (field_.domain.phi(node) <= 0 ? 0 : 2);
    if (distance < least) {
      least = distance;
      best = node;
    }
  }
  return best;
}

bool LocalFit::centre_on(const Point& centre) {
  centre_ = centre;
  const std::optional<Node> start = nearest_unknown();
  if (!start) return false;
  fit_.clear();
  values_.clear();
  for (const Node& node : neighbourhood_.walk(
           *start, [&](const Node& from, const Node& to) { return linked(field_, from, to); })) {
    const Point offset = local(field_.domain.grid().position(node));
    const double spread = 1 + dot(offset, offset);
    fit_.add(fit_.form(offset, 1), 1 / (spread * spread));
    values_.push_back(field_.u[field_.unknowns.find(node)]);
  }
  degree_ = fit_.factorise();
  return true;
}

LocalFit::Form LocalFit::form(const Point& at, double a, const Point& direction) const {
  Point per_cell = direction;
  for (int axis = 0; axis < 3; ++axis) per_cell[axis] /= field_.domain.grid().spacing(axis);
  return fit_.form(local(at), a, per_cell);
}

double LocalFit::evaluate(const Form& form) {
  const std::span<const double> weights = fit_.weights(form, degree_);
  double sum = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) sum += weights[i] * values_[i];
  return sum;
}

}  // namespace phifd
