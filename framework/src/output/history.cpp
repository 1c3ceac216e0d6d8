#include "output/history.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "output/chart.hpp"
#include "output/escape.hpp"
#include "summary/json.hpp"

namespace phifd {

std::string newest_csv_lines(const Summary& summary) {
  const std::vector<Evolution::Instant>& history = summary.time.value().history;
  Json json = as_json(summary, history.back());
  for (std::size_t p = 0; p < history.back().measures.probes.size(); ++p)
    json["probes"][p].erase("at");
  Json row;
  flatten(json, "", row);
  std::vector<std::string> headings;
  std::vector<std::string> cells;
  for (const auto& [heading, value] : row.items()) {
    headings.push_back(escape_csv(heading));
    cells.push_back(value.dump());
  }
  return (history.size() == 1 ? fmt::format("{}\n", fmt::join(headings, ",")) : "") +
         fmt::format("{}\n", fmt::join(cells, ","));
}

Drawing draw_history(const Summary& summary) {
  const std::vector<Evolution::Instant>& history = summary.time.value().history;
  Chart values{.x_label = "t", .y_label = "u", .log_x = false, .log_y = false, .has_own_key = true};
  Chart fluxes = values;
  fluxes.y_label = "flux into the domain";
  const auto curve = [&](const std::string& label, const auto& value_of) {
    Chart::Curve own{label};
    for (const Evolution::Instant& instant : history)
      own.points.push_back({instant.t, value_of(instant.measures)});
    return own;
  };
  const Measures& first = history[0].measures;
  values.curves.push_back(curve("max", std::mem_fn(&Measures::max)));
  values.curves.push_back(curve("mean", std::mem_fn(&Measures::mean)));
  values.curves.push_back(curve("min", std::mem_fn(&Measures::min)));
  for (std::size_t p = 0; p < first.probes.size(); ++p)
    values.curves.push_back(curve("at " + summary.grid.describe(first.probes[p].at),
                                  [&](const Measures& m) { return m.probes[p].u; }));
  for (std::size_t s = 0; s < first.flux.size(); ++s) {
    const Chart::Curve own =
        curve(first.flux[s].first, [&](const Measures& m) { return m.flux[s].second; });
    if (std::ranges::any_of(own.points, [](const auto& point) { return point[1] != 0; }))
      fluxes.curves.push_back(own);
  }
  return draw(fluxes.curves.empty() ? std::vector{values} : std::vector{values, fluxes});
}

}  // namespace phifd
