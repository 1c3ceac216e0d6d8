#include "measure/interface_values.hpp"

#include <algorithm>

#include "algebra/vectors.hpp"
#include "materials/node_materials.hpp"

namespace phifd {
namespace {

/// Takes a probe from one material across an interface whose normal points into the next.
Probe across_interface(const MaterialMap& map, Probe probe, const Point& normal, int from,
                       int into) {
  double flux = 0;
  double normal_k = 0;
  double kept = 0;  // the flux that the same gradient would have beyond
  for (int axis = 0; axis < map.grid().dimension(); ++axis) {
    const Point along = site_on_face({}, 2 * axis + 1).normal;
    const double k = map.conductivity(into, probe.at, along);
    flux += map.conductivity(from, probe.at, along) * probe.gradient[axis] * normal[axis];
    kept += k * probe.gradient[axis] * normal[axis];
    normal_k += k * normal[axis] * normal[axis];
  }
  probe.u += (map[from].resistance + map[into].resistance) * flux;
  probe.gradient += (flux - kept) / normal_k * normal;
  return probe;
}

}  // namespace

std::vector<StretchValues> values_along_edge(const Field& field, const MaterialMap& map,
                                             const Node& node, int side) {
  const Index first = field.unknowns.find(node);
  const Index last = field.unknowns.find(neighbour(node, side));
  if (first < 0 || last < 0) return {};
  const Grid& grid = field.domain.grid();
  std::vector<Stretch> line = NodeMaterials(map, grid).edge(node, side);
  const Point from = grid.position(node);
  const Point to = grid.position(neighbour(node, side));
  const double total = map.resistance(from, to, line);
  std::vector<StretchValues> values;
  for (std::size_t i = 0; i < line.size() && total > 0; ++i) {
    if (line[i].material == Stretch::dry) continue;
    const double end = map.resistance(from, to, std::span(line).first(i + 1));
    const double begin = end - map.resistance(from, to, {&line[i], 1});
    const auto u_at = [&](double resistance) {
      return std::lerp(field.u[first], field.u[last], resistance / total);
    };
    values.push_back({line[i].material, {u_at(begin), u_at(end)}, i + 1 == line.size()});
  }
  return values;
}

std::optional<Probe> probe_through_interfaces(
    const Field& field, const MaterialMap& map, const Point& at,
    const std::function<std::optional<Probe>(const Point&)>& interpolate) {
  const Grid& grid = field.domain.grid();
  std::vector<std::pair<double, Index>> nearest;
  Extremes around;  // which no layer between the nodes leaves, however poorly the slope is known
  for (const Node& step : block_steps(grid.dimension())) {
    const Node node = grid.nearest_node(at) + step;
    if (field.domain.is_inside(node) && field.unknowns.contains(node)) {
      around.add(field.u[field.unknowns.find(node)]);
    } else if (grid.contains(node) || grid.is_centred()) {
      around = {-INFINITY, INFINITY};
    }
    if (field.unknowns.contains(node))
      nearest.emplace_back(norm(grid.position(node) - at), grid.id(node));
  }
  std::sort(nearest.begin(), nearest.end());
  for (const auto& [distance, id] : nearest) {
    const Point from = grid.position(grid.node(id));
    std::vector<Stretch> line = map.trace(from, at);
    std::erase_if(line, [](const Stretch& stretch) { return stretch.material == Stretch::dry; });
    if (line.empty()) continue;
    std::optional<Probe> probe =
        interpolate(from + (line[0].begin + 0.999 * (line[0].end - line[0].begin)) * (at - from));
    if (!probe) continue;
    for (std::size_t i = 0; i < line.size(); ++i) {
      if (i > 0)
        probe =
            across_interface(map, *probe, line[i].normal, line[i - 1].material, line[i].material);
      const Point next = i + 1 < line.size() ? from + line[i].end * (at - from) : at;
      probe = {next, probe->u + dot(probe->gradient, next - probe->at), probe->gradient};
    }
    probe->u = std::clamp(probe->u, around.min, around.max);
    return probe;
  }
  return std::nullopt;
}

}  // namespace phifd
