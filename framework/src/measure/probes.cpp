#include <fmt/format.h>

#include "base/collective.hpp"
#include "measure/measure.hpp"

namespace phifd {

std::vector<Probe> measure_probes(const Field& field, const std::vector<Point>& points,
                                  Team& team) {
  struct Numbered {
    std::size_t number;
    Probe probe;
  };
  std::vector<Numbered> own;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!field.domain.owns(points[i])) continue;
    const std::optional<Probe> probe = field.interpolate(points[i]);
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
