#include <fmt/format.h>

#include "base/collective.hpp"
#include "measure/measure.hpp"
#include "measure/tolerances.hpp"
#include "phifd/material_map.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// A point on an interface is taken in the best conductor there, where u is known best.
Point off_interfaces(const Field& field, const Point& at) {
  const MaterialMap* map = field.equation ? field.equation->material_map.get() : nullptr;
  if (map == nullptr) return at;
  const Grid& grid = field.domain.grid();
  const auto k_at = [&](const Point& p) {
    return map->conductivity(map->at(p), p, {1, 1, grid.dimension() - 2.0});
  };
  Point best = at;
  for (unsigned m = 0; m < 1U << grid.dimension(); ++m) {
    Point beside = at;
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      beside[axis] = std::clamp(at[axis] + side_sign(static_cast<int>(m >> axis & 1U)) *
                                               tolerance::on_interface * grid.spacing(axis),
                                grid.box().lower[axis], grid.box().upper[axis]);
    }
    const bool is_wet = !grid.is_centred() || field.domain.is_inside(grid.nearest_node(beside));
    if (is_wet && map->at(beside) != map->at(best) && k_at(beside) > k_at(best)) best = beside;
  }
  return best;
}

/// Domain::holds, from φ and its slope at the nearest node.
std::vector<bool> holds_by_nodes(const Domain& domain, const Points& at) {
  const Grid& grid = domain.grid();
  std::vector<bool> is_held(at.size());
  for (std::size_t i = 0; i < at.size(); ++i) {
    if (!grid.holds(at[i]) || !domain.owns(at[i])) continue;
    const Node node = grid.nearest_node(at[i]);
    const Point slope = domain.difference_gradient(node);
    is_held[i] = domain.phi(node) + dot(slope, at[i] - grid.position(node)) <=
                     0.25 * grid.min_spacing() * norm(slope) ||
                 (grid.is_centred() && domain.is_inside(node));
  }
  return is_held;
}

std::optional<Probe> probe_at(const Field& field, const Point& at) {
  const std::optional<Probe> probe = field.interpolate(off_interfaces(field, at));
  if (!probe) return std::nullopt;
  return Probe{at, probe->u + dot(probe->gradient, at - probe->at), probe->gradient};
}

}  // namespace

std::vector<Probe> Field::probe(const Points& at) const {
  constexpr Index grain = 64;
  // A level set in another language may have changed since the solve, as a closure does.
  const std::vector<bool> is_held =
      domain.shape().has_costly_calls ? holds_by_nodes(domain, at) : domain.holds(at);
  std::vector<Probe> probes(at.size());
  parallel_parts({0, std::ssize(probes)}, grain, [&](Range part) {
    for (Index i = part.begin; i < part.end; ++i) {
      const Probe none{at[i], NAN, {NAN, NAN, NAN}};
      probes[i] = is_held[i] ? probe_at(*this, at[i]).value_or(none) : none;
    }
  });
  return probes;
}

std::vector<Probe> measure_probes(const Field& field, const std::vector<Point>& points,
                                  Team& team) {
  struct Numbered {
    std::size_t number;
    Probe probe;
  };
  std::vector<Numbered> own;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!field.domain.owns(points[i])) continue;
    const std::optional<Probe> probe = probe_at(field, points[i]);
    if (!probe) {
      throw InputError(fmt::format("output.probes: the grid has no unknown near {}; raise grid.n",
                                   field.domain.grid().describe(points[i])));
    }
    own.push_back({i, *probe});
  }
  std::vector<Probe> probes(points.size());
  for (const Numbered& found : gather(team, own)) probes[found.number] = found.probe;
  return probes;
}

}  // namespace phifd
