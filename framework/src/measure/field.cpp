#include "phifd/field.hpp"

#include "discretise/local_fit.hpp"
#include "measure/voxel_values.hpp"

namespace phifd {
namespace {

/// Σ weight·u. Clears the terms.
double take_value(const Field& field, std::vector<Term>& terms) {
  double sum = 0;
  for (const Term& term : terms) sum += term.weight * field.u[field.unknowns.find(term.node)];
  terms.clear();
  return sum;
}

}  // namespace

std::optional<Probe> Field::interpolate(const Point& at) const {
  if (domain.grid().is_centred()) return interpolate_in_cell(*this, at);
  LocalFit fit(domain, unknowns, order);
  if (!fit.centre_on(at)) return std::nullopt;
  std::vector<Term> terms;
  fit.add_terms(fit.form(at, 1, {}), terms);
  Probe probe{at, take_value(*this, terms)};
  for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
    Point direction{};
    direction[axis] = 1;
    fit.add_terms(fit.form(at, 0, direction), terms);
    probe.gradient[axis] = take_value(*this, terms);
  }
  return probe;
}

Point Field::gradient(const Node& node) const {
  if (domain.grid().is_centred()) return interpolate(domain.grid().position(node)).value().gradient;
  LocalFit fit(domain, unknowns, order);
  thread_local std::vector<Term> terms;  // this is called for every node
  terms.clear();
  Point slope{};
  for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
    fit.add_derivative(node, axis, terms);
    slope[axis] = take_value(*this, terms);
  }
  return slope;
}

}  // namespace phifd
