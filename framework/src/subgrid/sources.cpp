#include "subgrid/sources.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "phifd/error.hpp"
#include "phifd/topology.hpp"
#include "subgrid/cell_means.hpp"

namespace phifd {
namespace {

/// 1 where `where` is not zero.
Function indicator(const Function& where) {
  const auto batch = [where](const Points& at, std::span<double> values) {
    where.evaluate(at, values);
    for (double& value : values) value = value != 0 && !std::isnan(value) ? 1 : value;
  };
  if (!where.enclose({})) return batch;
  const auto encloser = [where](const Region& region) -> Enclosure {
    const Enclosure e = enclose(where, region);
    if (e.lower > 0 || e.upper < 0) return {1, 1};
    if (e.lower == e.upper) return {0, 0};
    return e.rough_axes != 0 ? Enclosure{0, 1, e.rough_axes, e.planar_axes} : Enclosure{1, 1};
  };
  return {batch, encloser};
}

Function plus(Function a, double factor, Function b) {
  return [a = std::move(a), factor, b = std::move(b)](const Points& at, std::span<double> values) {
    a.evaluate(at, values);
    const std::vector<double> more = values_at(b, at);
    for (std::size_t i = 0; i < more.size(); ++i) values[i] += factor * more[i];
  };
}

/// Returns whether it lies at the boundary.
bool add_point_source(const Support& volume, const TotalSource& source, CellValues& points) {
  const Domain& domain = volume.domain();
  const Grid& grid = domain.grid();
  const std::string key = "source." + source.name + ".at";
  domain.require_within(*source.at, key);
  const double total = source.total / grid.depth();
  for (const Point& image : Topology(grid).images_of(*source.at)) {
    const Node node = grid.nearest_node(image);
    if (!volume.reaches(node) || points.deposit(image, total)) continue;
    if (domain.exact_cells() == nullptr || volume.wet_fraction(node) == 0)
      throw InputError(fmt::format("{}: the grid has no inside node near {}; raise grid.n", key,
                                   grid.describe(*source.at)));
    points.add(node, total);  // in a plate between the nodes
  }
  const Node node = grid.nearest_node(*source.at);
  if (!volume.reaches(node)) return false;
  const std::vector<Node> steps = block_steps(grid.dimension());
  return std::any_of(steps.begin(), steps.end(), [&](const Node& step) {
    return domain.near_boundary().contains(node + step);
  });
}

/// Of a source that is spread over a region.
struct Extent {
  double volume = 0;
  std::optional<Point> at_boundary{};
};

/// The volume is that of the very cells that will carry it, so that the total is exact.
Extent extent_in(const Support& volume, const Function& density, Range slab) {
  Extent extent;
  LinePoints line(volume.grid());
  volume.nodes(slab).for_each_run(slab, [&](const Node& first, const Run& run) {
    const Points points = line(first, run.end - run.begin);
    const std::vector<double> values = values_at(density, points);
    for (Index i = 0; i < std::ssize(values); ++i) {
      const Node node = shifted(first, 0, i);
      if (values[i] == 0 || std::isnan(values[i]) || volume.grid().is_image(node)) continue;
      extent.volume += values[i] * volume.wet_size(node);
      if (volume.is_cut(node)) extent.at_boundary = points[i];
    }
  });
  return extent;
}

std::optional<Point> add_spread_source(const Support& volume, const TotalSource& source,
                                       Equation& equation, Team& team) {
  const std::string key = "source." + source.name + ".where";
  const Function region = indicator(source.where);
  const Function density =
      integrate_cells(region, volume, doubtful_cells(region, volume), Spread::keeping_centre,
                      equation.subgrid_k.get(), key, team)
          .applied_to(region);
  Extent all;
  for (const Extent& part : map_slabs(volume.domain().owned(),
                                      [&](Range slab) { return extent_in(volume, density, slab); }))
    all = {all.volume + part.volume, all.at_boundary ? all.at_boundary : part.at_boundary};
  const double size = sum(team, all.volume) * volume.grid().depth();
  if (!(size > 0))
    throw InputError(key +
                     " holds nowhere in the domain. Check the formula, or give the source as a "
                     "point with `at`");
  equation.f = plus(equation.f, source.total / size, density);
  return all.at_boundary;
}

}  // namespace

std::optional<Point> spread_sources(const Support& volume, Equation& equation, Team& team) {
  CellValues points(volume, equation.subgrid_k.get());
  bool any_point = false;
  std::optional<Point> at_boundary;
  for (const TotalSource& source : std::exchange(equation.sources, {})) {
    any_point = any_point || source.at;
    std::optional<Point> own;
    if (!source.at) {
      own = add_spread_source(volume, source, equation, team);
    } else if (add_point_source(volume, source, points)) {
      own = source.at;
    }
    if (!at_boundary) at_boundary = own;
  }
  if (any_point) equation.f = points.applied_to(equation.f);
  return at_boundary;
}

}  // namespace phifd
