#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "geometry/diagnose.hpp"
#include "phifd/summary.hpp"
#include "summary/lines.hpp"

namespace phifd {
namespace {

std::string describe(const NamedSurface& surface, const Grid& grid) {
  if (surface.area == 0) return surface.name + ": area 0, since it lies within the solid";
  // Without what rounding leaves of a zero.
  Point centre = surface.centre;
  Point normal = surface.normal;
  for (double& x : centre) x = std::abs(x) < 1e-7 * std::sqrt(surface.area) ? 0 : x;
  for (double& x : normal) x = std::abs(x) < 1e-6 ? 0 : x;
  return fmt::format(
      "{}: area {:.7g}, around {}{}", surface.name, surface.area, grid.describe(centre),
      norm(normal) > 1 - 1e-6 ? fmt::format(", facing ({:.3g})", fmt::join(normal, ", ")) : "");
}

const char* name_of_size(const Grid& grid) {
  return grid.dimension() == 2 && !grid.is_axisymmetric() ? "area" : "volume";
}

void add_materials(const Summary& summary, Lines& lines) {
  for (std::size_t i = 0; i < summary.materials.size(); ++i) {
    std::string values;
    if (summary.measures) {
      const auto& [min, max, mean] = summary.measures->materials[i];
      values = fmt::format("; u min {:.6g}, max {:.6g}, mean {:.6g}", min, max, mean);
    }
    lines.add(i == 0 ? "materials" : "", "{}: {} {:.6g}{}", summary.materials[i].first,
              name_of_size(summary.grid), summary.materials[i].second, values);
  }
}

void add_setup(const Summary& summary, Lines& lines) {
  const Grid& grid = summary.grid;
  lines.add("grid", "{}{}", describe(grid),
            summary.ranks > 1 ? fmt::format(", on {} ranks", summary.ranks) : "");
  lines.add("geometry", "{}: {} {:.6g}, {} piece{}{}", summary.geometry, name_of_size(grid),
            summary.volume, summary.pieces, summary.pieces == 1 ? "" : "s",
            summary.floating_pieces > 0
                ? fmt::format(" ({} set to zero mean)", summary.floating_pieces)
                : "");
  if (!summary.contents.empty()) lines.add("", "{}", summary.contents);
  for (const Finding& finding : summary.findings)
    lines.add("", "it has {}", describe(finding, grid));
  for (const NamedSurface& surface : summary.surfaces)
    lines.add(&surface == summary.surfaces.data() ? "surfaces" : "", "{}", describe(surface, grid));
  lines.add("strategy", "{}{}", summary.strategy,
            summary.strategy_reason.empty() ? "" : " (auto: " + summary.strategy_reason + ")");
  std::string details;
  for (auto [name, count] : summary.marked_nodes) {
    std::replace(name.begin(), name.end(), '_', '-');
    details += fmt::format(", {} {}", count, name);
  }
  if (summary.smallest_cut) details += fmt::format(", smallest cut {:.3g}", *summary.smallest_cut);
  lines.add("unknowns", "{}{}", summary.unknowns, details);
  if (summary.condition) lines.add("condition", "{:.4g}", *summary.condition);
}

void add_measures(const Summary& summary, const Measures& measures, Lines& lines) {
  lines.add("solver", "{}: {}residual {:.1e}", summary.solver,
            measures.iterations > 0 ? fmt::format("{} iterations, ", measures.iterations) : "",
            measures.residual);
  if (const std::optional<Evolution>& time = summary.time) {
    lines.add("steps", "{} to t = {:.7g}, with {} set-ups of the solver", time->steps, time->t,
              time->setups);
  }
  if (const auto& error = measures.error) {
    lines.add("error", "L2 {:.3e}, H1 {:.3e}, Linf {:.3e} (relative)", error->l2, error->h1,
              error->linf);
  }
  const std::optional<Estimate>& estimate = measures.estimate;
  const auto plus_minus = [](double error) { return fmt::format(" ± {:.2g}", error); };
  if (estimate) {
    lines.add("estimate", "L2 error {:.2g} (relative), from {} cells", estimate->l2,
              fmt::join(estimate->cells.begin(), estimate->cells.begin() + summary.grid.dimension(),
                        " x "));
  }
  lines.add("u", "min {:.6g}, max {:.6g}, mean {:.6g}{}", measures.min, measures.max, measures.mean,
            estimate ? plus_minus(estimate->mean) : "");
  for (std::size_t i = 0; i < measures.flux.size(); ++i) {
    const auto& [name, flux] = measures.flux[i];
    lines.add(i == 0 ? "flux" : "", "{}: {:.7g}{}", name, flux,
              estimate ? plus_minus(estimate->flux[i].second) : "");
  }
  if (const std::optional<Heat>& heat = measures.heat)
    lines.add("heat", "{:.7g} stored, and {:.7g} supplied through the surfaces", heat->stored,
              std::accumulate(heat->supplied.begin(), heat->supplied.end(), 0.0));
  for (const auto& [name, u] : measures.floating) lines.add("floating", "{}: u = {:.7g}", name, u);
  if (const std::optional<Point>& mean = measures.mean_flux)
    lines.add("mean flux", "({:.7g})",
              fmt::join(mean->begin(), mean->begin() + summary.grid.dimension(), ", "));
  for (std::size_t i = 0; i < measures.probes.size(); ++i) {
    const Probe& probe = measures.probes[i];
    lines.add(
        "probe", "{}: u = {:.7g}{}, gradient ({:.6g}){}", summary.grid.describe(probe.at), probe.u,
        estimate ? plus_minus(estimate->probes[i]) : "",
        fmt::join(probe.gradient.begin(), probe.gradient.begin() + summary.grid.dimension(), ", "),
        estimate ? plus_minus(estimate->gradients[i]) : "");
  }
  if (const auto& transport = measures.transport) {
    std::string result = "the sample does not percolate";
    if (transport->percolates) {
      result = fmt::format("effective conductivity {:.6g}", transport->effective_conductivity);
      if (estimate && estimate->effective_conductivity)
        result += plus_minus(*estimate->effective_conductivity);
    }
    if (transport->tortuosity) result += fmt::format(", tortuosity {:.6g}", *transport->tortuosity);
    lines.add("transport", "porosity {:.6g}; along {}, {}", transport->porosity,
              "xyz"[transport->axis], result);
  }
}

/// Of a long history, evenly picked instants.
void add_history(const Evolution& time, Lines& lines) {
  constexpr std::size_t most = 21;
  const std::size_t count = time.history.size();
  if (count == 0 || time.history[0].t == time.t) return;
  const std::size_t shown = std::min(count, most);
  for (std::size_t i = 0; i < shown; ++i) {
    const auto& [t, measures] = time.history[i * (count - 1) / std::max<std::size_t>(shown - 1, 1)];
    std::string probes;
    for (const Probe& probe : measures.probes)
      probes += fmt::format("{} {:.6g}", probes.empty() ? "; probes" : ",", probe.u);
    lines.add(i == 0 ? "history" : "", "t = {:.6g}: u min {:.6g}, max {:.6g}, mean {:.6g}{}", t,
              measures.min, measures.max, measures.mean, probes);
  }
  if (shown < count)
    lines.add("", "and {} more times, which --json and output.history give", count - shown);
}

}  // namespace

std::string describe(const Grid& grid) {
  std::vector<Index> cells;
  std::vector<double> spacing;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    cells.push_back(grid.cells(axis));
    spacing.push_back(grid.spacing(axis));
  }
  if (grid.max_spacing() < grid.min_spacing() * (1 + 1e-9)) spacing.resize(1);
  std::string symmetry = grid.is_axisymmetric() ? ", axisymmetric" : "";
  if (grid.is_periodic()) symmetry += ", periodic in";
  for (int axis = 0; axis < grid.dimension(); ++axis)
    symmetry += grid.is_periodic(axis) ? std::string{' ', "xyz"[axis]} : "";
  return fmt::format("{} cells, h = {:.4g}{}", fmt::join(cells, " x "), fmt::join(spacing, ", "),
                     symmetry);
}

std::string to_text(const Summary& summary) {
  Lines lines;
  add_setup(summary, lines);
  if (summary.measures) add_measures(summary, *summary.measures, lines);
  add_materials(summary, lines);
  if (summary.time) add_history(*summary.time, lines);
  const Seconds& seconds = summary.seconds;
  lines.add("time", "{:.3g} s (geometry {:.2g}, assembly {:.2g}{})", seconds.total,
            seconds.geometry, seconds.assembly,
            summary.measures ? fmt::format(", solve {:.2g}", seconds.solve) : "");
  return lines.text();
}

}  // namespace phifd
