// A transport study as JSON and as text.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "phifd/transport.hpp"
#include "summary/json.hpp"
#include "summary/lines.hpp"

namespace phifd {

std::string to_json(const TransportReport& report) {
  Json json = grid_json(report.grid);
  json["geometry"] = report.geometry;
  json["strategy"] = report.strategy;
  json["solver"] = report.solver;
  json["porosity"] = report.porosity;
  for (const auto& [transport, iterations, bounds, estimate] : report.axes) {
    Json& axis = json["axes"][std::string{"xyz"[transport.axis]}];
    axis = {{"percolates", transport.percolates},
            {"effective_conductivity", transport.effective_conductivity}};
    if (transport.tortuosity) axis["tortuosity"] = *transport.tortuosity;
    if (bounds) axis["bounds"] = *bounds;
    if (estimate) axis["estimate"] = *estimate;
    axis["iterations"] = iterations;
  }
  const int dimension = report.grid.dimension();
  for (int i = 0; i < dimension && report.tensor; ++i)
    json["tensor"].push_back(
        std::vector<double>((*report.tensor)[i].begin(), (*report.tensor)[i].begin() + dimension));
  const Seconds& seconds = report.seconds;
  json["seconds"] = {{"geometry", seconds.geometry},
                     {"assembly", seconds.assembly},
                     {"solve", seconds.solve},
                     {"total", seconds.total}};
  json["warnings"] = report.warnings;
  return dump(json);
}

std::string to_text(const AxisReport& axis) {
  const Transport& transport = axis.transport;
  std::string text = "does not percolate";
  if (transport.percolates) {
    text =
        fmt::format("percolates, effective conductivity {:#.5g}", transport.effective_conductivity);
    if (axis.estimate) text += fmt::format(" ± {:.2g}", *axis.estimate);
  }
  if (transport.tortuosity) text += fmt::format(", tortuosity {:#.5g}", *transport.tortuosity);
  if (axis.bounds)
    text += fmt::format(", bounds {:#.5g} to {:#.5g}", (*axis.bounds)[0], (*axis.bounds)[1]);
  return fmt::format("along {}    {}", "xyz"[transport.axis], text);
}

std::string to_text(const TransportReport& report) {
  Lines lines;
  lines.add("grid", "{}", describe(report.grid));
  lines.add("method", "{} and {}", report.strategy, report.solver);
  lines.add("porosity", "{:#.5g}", report.porosity);
  for (const AxisReport& axis : report.axes) lines.add(to_text(axis));
  const int dimension = report.grid.dimension();
  for (int i = 0; i < dimension && report.tensor; ++i) {
    const Point& row = (*report.tensor)[i];
    lines.add(i == 0 ? "tensor" : "", "{: #12.5g}",
              fmt::join(row.begin(), row.begin() + dimension, " "));
  }
  lines.add("time", "{:.3g} s", report.seconds.total);
  return lines.text();
}

}  // namespace phifd
