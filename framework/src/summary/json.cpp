#include "summary/json.hpp"

namespace phifd {
namespace {

Json components(const Point& point, int dimension) {
  return std::vector<double>(point.begin(), point.begin() + dimension);
}

Json as_json(const Estimate& estimate, int dimension) {
  Json json{
      {"cells", std::vector<Index>(estimate.cells.begin(), estimate.cells.begin() + dimension)},
      {"l2", estimate.l2},
      {"mean", estimate.mean}};
  for (const auto& [name, error] : estimate.flux) json["flux"][name] = error;
  if (!estimate.probes.empty()) {
    json["probes"] = estimate.probes;
    json["gradients"] = estimate.gradients;
  }
  if (estimate.effective_conductivity)
    json["effective_conductivity"] = *estimate.effective_conductivity;
  return json;
}

void add_measures(const Summary& summary, const Measures& measures, Json& json) {
  const int dimension = summary.grid.dimension();
  for (std::size_t i = 0; i < summary.materials.size(); ++i) {
    const auto& [min, max, mean] = measures.materials[i];
    json["materials"][summary.materials[i].first].update(
        {{"min", min}, {"max", max}, {"mean", mean}});
  }
  if (const auto& error = measures.error)
    json["error"] = {{"l2", error->l2}, {"h1", error->h1}, {"linf", error->linf}};
  json["u"] = {{"min", measures.min}, {"max", measures.max}, {"mean", measures.mean}};
  for (const auto& [name, flux] : measures.flux) json["flux"][name] = flux;
  for (const Probe& probe : measures.probes) {
    json["probes"].push_back({{"at", components(probe.at, dimension)},
                              {"u", probe.u},
                              {"gradient", components(probe.gradient, dimension)}});
  }
  if (const std::optional<Heat>& heat = measures.heat) {
    json["heat"]["stored"] = heat->stored;
    for (std::size_t i = 0; i < heat->supplied.size(); ++i)
      json["heat"]["supplied"][measures.flux[i].first] = heat->supplied[i];
  }
  for (const auto& [name, u] : measures.floating) json["floating"][name] = u;
  if (measures.mean_flux) json["mean_flux"] = components(*measures.mean_flux, dimension);
  if (const auto& transport = measures.transport) {
    json["direction"] = std::string{"xyz"[transport->axis]};
    json["porosity"] = transport->porosity;
    json["percolates"] = transport->percolates;
    json["effective_conductivity"] = transport->effective_conductivity;
    if (transport->tortuosity) json["tortuosity"] = *transport->tortuosity;
  }
  if (measures.estimate) json["estimate"] = as_json(*measures.estimate, dimension);
}

}  // namespace

Json grid_json(const Grid& grid) {
  Json json{{"format", json_format}, {"dimension", grid.dimension()}};
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    json["cells"].push_back(grid.cells(axis));
    json["spacing"].push_back(grid.spacing(axis));
    json["box"].push_back(grid.box().lower[axis]);
    json["box"].push_back(grid.box().upper[axis]);
    if (grid.is_periodic(axis)) json["periodic"].push_back(std::string{"xyz"[axis]});
  }
  if (grid.is_axisymmetric()) json["axisymmetric"] = true;
  return json;
}

Json as_json(const Summary& summary, const Evolution::Instant& instant) {
  Json json{{"t", instant.t}};
  add_measures(summary, instant.measures, json);
  return json;
}

void flatten(const Json& json, const std::string& path, Json& flat) {
  if (!json.is_structured()) {
    flat[path] = json;
    return;
  }
  for (const auto& [key, value] : json.items())
    flatten(value, path.empty() ? key : std::string(path).append(".").append(key), flat);
}

Json as_json(const Summary& summary) {
  const Grid& grid = summary.grid;
  Json json = grid_json(grid);
  json["geometry"] = summary.geometry;
  if (!summary.contents.empty()) json["contents"] = summary.contents;
  json["strategy"] = summary.strategy;
  if (!summary.strategy_reason.empty()) json["strategy_reason"] = summary.strategy_reason;
  json["solver"] = summary.solver;
  if (summary.ranks > 1) json["ranks"] = summary.ranks;
  json["unknowns"] = summary.unknowns;
  for (const auto& [name, count] : summary.marked_nodes) json[name + "_nodes"] = count;
  if (summary.smallest_cut) json["smallest_cut"] = *summary.smallest_cut;
  json["pieces"] = summary.pieces;
  if (summary.floating_pieces > 0) json["floating_pieces"] = summary.floating_pieces;
  json["volume"] = summary.volume;
  for (const auto& [name, volume] : summary.materials) json["materials"][name]["volume"] = volume;
  for (const NamedSurface& surface : summary.surfaces) {
    Json& own = json["surfaces"][surface.name] = {{"area", surface.area}};
    if (surface.area == 0) continue;
    own["centre"] = components(surface.centre, 3);
    own["normal"] = components(surface.normal, 3);
  }
  for (const Finding& finding : summary.findings) {
    json["findings"].push_back(
        {{"kind", to_string(finding.kind)}, {"at", components(finding.at, grid.dimension())}});
  }
  if (summary.condition) json["condition"] = *summary.condition;
  if (summary.measures) {
    json["iterations"] = summary.measures->iterations;
    json["residual"] = summary.measures->residual;
    add_measures(summary, *summary.measures, json);
  }
  if (const std::optional<Evolution>& time = summary.time) {
    json.update({{"t", time->t},
                 {"steps", time->steps},
                 {"setups", time->setups},
                 {"history", Json::array()}});
    for (const Evolution::Instant& instant : time->history)
      json["history"].push_back(as_json(summary, instant));
  }

  json["seconds"] = {{"geometry", summary.seconds.geometry},
                     {"assembly", summary.seconds.assembly}};
  if (summary.measures) json["seconds"]["solve"] = summary.seconds.solve;
  json["seconds"]["total"] = summary.seconds.total;
  json["warnings"] = summary.warnings;
  return json;
}

std::string dump(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string to_json(const Summary& summary) {
  return dump(as_json(summary));
}

}  // namespace phifd
