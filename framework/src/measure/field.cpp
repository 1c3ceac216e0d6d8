#include "phifd/field.hpp"

#include "discretise/local_fit.hpp"
#include "measure/interface_values.hpp"
#include "measure/thin_parts.hpp"
#include "measure/voxel_values.hpp"

namespace phifd {
namespace {

/// Σ weight·(u − base). Clears the terms.
double take_value(const Field& field, std::vector<Term>& terms, double base = 0) {
  double sum = 0;
  for (const Term& term : terms)
    sum += term.weight * (field.u[field.unknowns.find(term.node)] - base);
  terms.clear();
  return sum;
}

/// In a good conductor only differences have any digits left.
double take_slope(const Field& field, std::vector<Term>& terms) {
  return take_value(field, terms, terms.empty() ? 0 : field.u[field.unknowns.find(terms[0].node)]);
}

std::optional<Probe> by_fit(const Field& field, const Equation* equation, const Point& at) {
  LocalFit fit(field.domain, field.unknowns, field.order, equation);
  if (!fit.centre_on(at)) return std::nullopt;
  std::vector<Term> terms;
  fit.add_terms(fit.form(at, 1, {}), terms);
  Probe probe{at, take_value(field, terms)};
  for (int axis = 0; axis < field.domain.grid().dimension(); ++axis) {
    Point direction{};
    direction[axis] = 1;
    fit.add_terms(fit.form(at, 0, direction), terms);
    probe.gradient[axis] = take_slope(field, terms);
  }
  return probe;
}

}  // namespace

std::optional<Probe> Field::interpolate(const Point& at) const {
  if (holds_thin_part(domain, domain.grid().nearest_node(at))) {
    if (std::optional<Probe> probe = probe_thin_part(*this, at, 2)) return probe;
  }
  const MaterialMap* map = equation ? equation->material_map.get() : nullptr;
  const bool is_centred = domain.grid().is_centred();
  const bool is_on_map = map != nullptr && map->grid().is_centred() == is_centred;
  // A voxel that an interface cuts has no slope of its own.
  const bool by_cell = is_centred && !(is_on_map && map->mixed().contains(map->node_near(at)));
  const auto directly = [&](const Point& point) {
    return by_cell ? interpolate_in_cell(*this, point) : by_fit(*this, equation.get(), point);
  };
  if (std::optional<Probe> probe = directly(at); probe || !equation) return probe;
  if (is_on_map) return probe_through_interfaces(*this, *map, at, directly);
  return is_centred ? std::nullopt : by_fit(*this, nullptr, at);
}

Point Field::gradient(const Node& node) const {
  if (domain.grid().is_centred() || holds_thin_part(domain, node))
    return interpolate(domain.grid().position(node)).value().gradient;
  LocalFit fit(domain, unknowns, order, equation.get());
  thread_local std::vector<Term> terms;  // this is called for every node
  terms.clear();
  Point slope{};
  for (int axis = 0; axis < domain.grid().dimension(); ++axis) {
    fit.add_derivative(node, axis, terms);
    slope[axis] = take_slope(*this, terms);
  }
  return slope;
}

}  // namespace phifd
