#include <fmt/format.h>

#include "base/collective.hpp"
#include "measure/measure.hpp"

namespace phifd {
namespace {

/// A point belongs to the rank that has its nearest layer.
bool owns(const Domain& domain, const Point& at) {
  const Grid& grid = domain.grid();
  const int axis = grid.layer_axis();
  return domain.owned().contains(
      std::llround((at[axis] - grid.box().lower[axis]) / grid.spacing(axis)));
}

}  // namespace

void check_probes(const Domain& domain, const std::vector<Point>& points) {
  const Grid& grid = domain.grid();
  for (const Point& at : points) {
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const double slack = 1e-6 * grid.spacing(axis);
      if (!(at[axis] >= grid.box().lower[axis] - slack &&
            at[axis] <= grid.box().upper[axis] + slack)) {
        throw InputError(fmt::format("output.probes: {} lies outside grid.box", grid.describe(at)));
      }
    }
    if (!owns(domain, at)) continue;
    PointList point;
    point.add(at);
    // A point meant to be on the boundary may have been rounded to just beyond it.
    const double slack = 0.25 * grid.min_spacing() * norm(domain.gradient_at(point)[0]);
    if (const double phi = domain.phi_at(point)[0]; phi > 0 && !(phi <= slack)) {
      throw InputError(fmt::format("output.probes: {} lies outside the domain, which is phi < 0",
                                   grid.describe(at)));
    }
  }
}

std::vector<Probe> measure_probes(const Field& field, const std::vector<Point>& points,
                                  Team& team) {
  struct Numbered {
    std::size_t number;
    Probe probe;
  };
  std::vector<Numbered> own;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!owns(field.domain, points[i])) continue;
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
