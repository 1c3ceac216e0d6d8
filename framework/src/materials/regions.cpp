#include "materials/regions.hpp"

#include <algorithm>
#include <random>

#include "geometry/grid_cells.hpp"
#include "materials/roots.hpp"
#include "materials/tolerances.hpp"
#include "phifd/error.hpp"

namespace phifd {
namespace {

/// A few points, without an allocation.
struct FewPoints {
  std::array<std::array<double, 6>, 3> columns{};
  std::size_t count = 0;

  void add(const Point& at) {
    for (int axis = 0; axis < 3; ++axis) columns[axis][count] = at[axis];
    ++count;
  }
  operator Points() const {
    return {{columns[0].data(), count}, {columns[1].data(), count}, {columns[2].data(), count}};
  }
};

/// Where a line passes the boundary of one of a locale's regions.
struct Passage {
  double at;
  std::size_t region;  // its place in the locale
};

/// Beside a thin layer that bends, φ can be level all round a node whose cell the layer cuts. The
/// slope at its neighbour tells.
NodeSet near_or_beside_a_slope(const Domain& region) {
  const Grid& grid = region.grid();
  const NodeSet& near = region.near_boundary();
  std::vector<Index> ids;
  const auto exists = [&](const Node& node, int side) {
    return !grid.on_face(node, side) &&
           region.window().contains(neighbour(node, side)[grid.layer_axis()]);
  };
  near.for_each(near.layers(), [&](const Node& node, Index /*number*/) {
    double slope = 0;
    for (int side = 0; side < grid.sides(); ++side) {
      if (exists(node, side))
        slope = std::max(slope, std::abs(region.phi(neighbour(node, side)) - region.phi(node)));
    }
    for (int side = 0; side < grid.sides(); ++side) {
      const Node other = neighbour(node, side);
      if (exists(node, side) && std::abs(region.phi(other)) < slope / 2 && !near.contains(other))
        ids.push_back(grid.id(other));
    }
  });
  if (ids.empty()) return near;
  std::sort(ids.begin(), ids.end());
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  NodeSet more(grid, near.layers());
  for (const Index id : ids) {
    const Node node = grid.node(id);
    more.append(grid.line(node), {node[0], node[0] + 1});
  }
  return near | more;
}

}  // namespace

Regions::Regions(const Domain& domain, const std::vector<Material>& materials) : domain_(domain) {
  for (const Material& material : materials) {
    if (!material.region.object)
      throw InputError("material." + material.name + " has no region; give it a level set");
    try {
      regions_.push_back(sample(material));
    } catch (const InputError& error) {
      throw InputError("material." + material.name + ": " + error.what());
    }
  }
}

Regions::Shape Regions::sample(const Material& material) const {
  const Range window = domain_.window();
  const bool is_voxelwise =
      grid().is_centred() && material.region.object->traits().voxels != Voxels::none;
  const bool by_corners = grid().is_centred() && !is_voxelwise;
  // Only the corners of a centred grid's cells can tell which of them an interface cuts.
  const Grid sampled = by_corners ? grid().corners() : grid();
  const Range owned{domain_.owned().begin, domain_.owned().end + (by_corners ? 1 : 0)};
  const Domain own(sampled, material.region, owned);
  Shape shape{"the phi of material." + material.name,
              {material.region, sampled, own.window()},
              own.inside(),
              is_voxelwise ? own.near_boundary() : near_or_beside_a_slope(own)};
  if (by_corners) {
    std::vector<Node> corners;
    for (unsigned m = 0; m < 1U << grid().dimension(); ++m) corners.push_back(corner_step(m));
    shape.inside = shape.inside.moved({}, grid(), window);
    shape.near = shape.near.dilated(corners, window).moved({}, grid(), window);
  }
  if (is_voxelwise || !hides_between_nodes(shape)) return shape;
  shape.near = NodeSet(grid(), window);
  for (Index line = grid().lines(window).begin; line < grid().lines(window).end; ++line)
    shape.near.append(line, {0, grid().nodes(0)});
  return shape;
}

/// A pattern with the grid's own period looks the same at every node.
bool Regions::hides_between_nodes(const Shape& shape) const {
  constexpr int samples = 2048;
  const Range window = domain_.window();
  if (window.empty()) return false;
  std::mt19937_64 random;
  std::uniform_int_distribution<Index> id(window.begin * grid().layer_size(),
                                          window.end * grid().layer_size() - 1);
  std::uniform_real_distribution<double> offset(-0.5, 0.5);
  PointList points;
  std::vector<bool> is_inside;
  for (int i = 0; i < samples; ++i) {
    const Node node = grid().node(id(random));
    if (shape.near.contains(node) || !domain_.is_inside(node)) continue;
    Point at = grid().position(node);
    for (int axis = 0; axis < grid().dimension(); ++axis)
      at[axis] += offset(random) * grid().spacing(axis);
    points.add(nudged(at));
    is_inside.push_back(shape.inside.contains(node));
  }
  std::vector<double> phi(points.size());
  if (!phi.empty()) shape.level_set.read([&](const LevelSet& own) { own.evaluate(points, phi); });
  for (std::size_t i = 0; i < phi.size(); ++i) {
    if ((phi[i] < 0) != is_inside[i]) return true;
  }
  return false;
}

Regions::Locale Regions::locale(const Node& first, const Node& second) const {
  const auto holds = [&](const NodeSet& set) {
    return set.contains(first) || set.contains(second);
  };
  Locale locale;
  if (holds(domain_.near_boundary())) locale.regions.push_back(0);
  for (int region = 1; region < size() && locale.otherwise == 0; ++region) {
    const bool is_inside = inside(region).contains(first);
    if (holds(near(region)) || is_inside != inside(region).contains(second)) {
      locale.regions.push_back(region);
    } else if (is_inside) {
      locale.otherwise = region;
    }
  }
  return locale;
}

Point Regions::nudged(Point at) const {
  constexpr Point nudge{3.1e-7, 1.9e-7, 1.1e-7};  // so that no simple plane holds the direction
  for (int axis = 0; axis < grid().dimension(); ++axis) {
    const double step = nudge[axis] * grid().spacing(axis);
    at[axis] = std::clamp(at[axis] + step, grid().box().lower[axis] + step,
                          grid().box().upper[axis] - step);
  }
  return at;
}

void Regions::evaluate(int region, const Points& at, std::span<double> phi) const {
  if (region == 0) {
    const std::vector<double> own = domain_.phi_at(at);
    std::copy_n(own.begin(), phi.size(), phi.begin());
    return;
  }
  const Shape& shape = regions_[region - 1];
  shape.level_set.read([&](const LevelSet& own) { own.evaluate(at, phi); });
  require_finite(grid(), at, phi, shape.key);
}

double Regions::phi(int region, const Point& at) const {
  FewPoints point;
  point.add(at);
  double value = 0;
  evaluate(region, point, {&value, 1});
  return value;
}

/// By differences over far less than a cell, which stay on one side of a thin layer's crease.
Point Regions::gradient(int region, const Point& at) const {
  Point gradient{};
  FewPoints points;
  points.add(at);
  bool is_given = false;
  if (region > 0) {
    regions_[region - 1].level_set.read([&](const LevelSet& own) {
      is_given = own.gradient(points, {&gradient, 1});
    });
  }
  if (is_given && unit(gradient) != Point{}) return gradient;
  for (const double wider : {1e2, 1e5}) {  // voxel data is flat very close to a face
    points = {};
    for (int side = 0; side < grid().sides(); ++side) {
      Point beside = at;
      beside[side_axis(side)] += side_sign(side) * wider * tolerance::region_gradient_step *
                                 grid().spacing(side_axis(side));
      points.add(beside);
    }
    std::array<double, 6> phi{};
    evaluate(region, points, std::span(phi).first(points.count));
    for (int side = 0; side < grid().sides(); side += 2)
      gradient[side / 2] = (phi[side + 1] - phi[side]) /
                           (2 * wider * tolerance::region_gradient_step * grid().spacing(side / 2));
    if (gradient != Point{}) break;
  }
  return gradient;
}

int Regions::material_at(const Locale& locale, const Point& at) const {
  for (const int region : locale.regions) {
    if (region > 0 && phi(region, at) < 0) return region;
  }
  return locale.otherwise;
}

std::vector<Stretch> Regions::trace(const Locale& locale, const Point& from,
                                    const Point& to) const {
  const Point line = to - from;
  boost::container::small_vector<bool, 4> is_inside;
  boost::container::small_vector<Passage, 4> passages;
  for (const int region : locale.regions) {
    const auto along_line = [&](std::span<const double> at, std::span<double> phi) {
      FewPoints points;
      for (const double t : at) points.add(from + t * line);
      evaluate(region, points, phi);
    };
    const SignChanges changes = sign_changes(std::cref(along_line));
    for (const double at : changes.places) passages.push_back({at, is_inside.size()});
    is_inside.push_back(changes.starts_negative);
  }
  std::stable_sort(passages.begin(), passages.end(),
                   [](const Passage& a, const Passage& b) { return a.at < b.at; });
  const auto material = [&] {
    for (std::size_t i = 0; i < is_inside.size(); ++i) {
      if (locale.regions[i] == 0 ? !is_inside[i] : is_inside[i])
        return locale.regions[i] == 0 ? Stretch::dry : locale.regions[i];
    }
    return locale.otherwise;
  };

  std::vector<Stretch> stretches{{0, 1, material()}};
  for (std::size_t i = 0; i < passages.size(); ++i) {
    const auto [at, place] = passages[i];
    is_inside[place] = !is_inside[place];
    const bool is_last = i + 1 == passages.size() || passages[i + 1].at > at + tolerance::sliver;
    if (!is_last || material() == stretches.back().material) continue;
    Point normal = unit(gradient(locale.regions[place], from + at * line));
    if (normal == Point{}) normal = unit(line);
    stretches.back().end = at;
    stretches.push_back({at, 1, material(), (dot(normal, line) < 0 ? -1 : 1) * normal});
  }
  return stretches;
}

}  // namespace phifd
