#include "subgrid/material_conductivity.hpp"

#include <algorithm>

#include "geometry/boundary_quadrature.hpp"
#include "materials/tolerances.hpp"
#include "subgrid/tolerances.hpp"

namespace phifd {
namespace {

Point axis_direction(int axis) {
  return site_on_face({}, 2 * axis + 1).normal;
}

double fraction_of(const MaterialMap::Cell* cell, int material) {
  if (cell == nullptr) return 0;
  for (const CellPart& part : cell->parts) {
    if (part.material == material) return part.fraction;
  }
  return 0;
}

/// The ends of a cell along an axis, and the planes of two cells between them.
std::vector<double> divisions(const Grid& grid, const Node& node, int axis,
                              const std::array<const MaterialMap::Cell*, 2>& cells) {
  if (axis >= grid.dimension()) return {-0.5, 0.5};
  const double centre = grid.position(node)[axis];
  std::vector<double> places{std::max(centre - grid.spacing(axis) / 2, grid.box().lower[axis]),
                             std::min(centre + grid.spacing(axis) / 2, grid.box().upper[axis])};
  for (const MaterialMap::Cell* cell : cells) {
    if (cell != nullptr)
      places.insert(places.end(), cell->planes[axis].begin(), cell->planes[axis].end());
  }
  std::sort(places.begin(), places.end());
  const auto is_same = [&](double a, double b) {
    return b - a < tolerance::sliver * grid.spacing(axis);
  };
  places.erase(std::unique(places.begin(), places.end(), is_same), places.end());
  return places;
}

}  // namespace

MaterialConductivity::MaterialConductivity(const Equation& equation, ByAxis rough, bool sharp)
    : map_(equation.material_map),
      grid_(map_->grid()),
      rough_(std::move(rough)),
      is_sharp_(sharp),
      is_anisotropic_(equation.is_anisotropic()),
      has_coatings_(equation.immersed_has(ConditionType::robin) ||
                    equation.immersed_has(ConditionType::dirichlet)) {}

/// With what a material's own k hides between the middles of the stretches.
double MaterialConductivity::resistance(const Point& from, const Point& to,
                                        std::span<const Stretch> line) const {
  double sum = map_->resistance(from, to, line);
  const Point step = to - from;
  const auto longest = std::max_element(
      step.begin(), step.end(), [](double a, double b) { return std::abs(a) < std::abs(b); });
  const SubgridConductivity* rough = rough_[longest - step.begin()].get();
  for (const Stretch& stretch : line) {
    const double length = stretch.end - stretch.begin;
    if (rough == nullptr || stretch.material == Stretch::dry ||
        length < 100 * tolerance::material_inset)
      continue;
    sum += length * norm(step) /
               rough->along(from + (stretch.begin + tolerance::material_inset) * step,
                            from + (stretch.end - tolerance::material_inset) * step) -
           map_->resistance(from, to, {&stretch, 1});
  }
  return sum;
}

/// Zero if it is all dry.
double MaterialConductivity::in_series(const Point& from, const Point& to,
                                       std::span<const Stretch> line) const {
  double wet = 0;
  for (const Stretch& stretch : line)
    wet += stretch.material != Stretch::dry ? stretch.end - stretch.begin : 0;
  if (!(wet > 0)) return 0;
  // The dry part conducts as the wet one does on average, but has no contacts of its own.
  double bulk = 0;
  for (const Stretch& stretch : line)
    bulk += wet < 1 - 1e-12 ? map_->resistance(from, to, {&stretch, 1}) : 0;
  return norm(to - from) / (resistance(from, to, line) + bulk * (1 - wet) / wet);
}

/// What lies between a node and a strand beside it, beyond the resistivity of either end.
double MaterialConductivity::detour(const Node& node, const Point& to, int material) const {
  const Point from = grid_.position(node);
  if (norm(to - from) < 1e-5 * grid_.min_spacing()) return 0;
  const double usual = 1 / std::min(map_->conductivity(map_->of(node), from, to - from),
                                    map_->conductivity(material, to, to - from));
  const std::vector<Stretch> line = map_->trace(from, to);
  double sum = map_->resistance(from, to, line);
  for (const Stretch& stretch : line) {
    sum -= std::min(map_->resistance(from, to, {&stretch, 1}),
                    (stretch.end - stretch.begin) * norm(to - from) * usual);
  }
  return sum;
}

/// One line of the tube around an edge. A node stands for any thin conductor that passes through
/// its cell, so one that ends or turns there is taken on as far as the node, unless a gap is meant.
double MaterialConductivity::of_strand(const Node& lower, int axis, const Point& through) const {
  std::array<Point, 2> ends{through, through};
  const std::array nodes{lower, shifted(lower, axis, 1)};
  for (const int end : {0, 1}) ends[end][axis] = grid_.position(nodes[end])[axis];
  std::vector<Stretch> line = map_->trace(ends[0], ends[1]);
  const auto k_of = [&](int material) {
    return material == Stretch::dry ? 0
                                    : map_->conductivity(material, through, axis_direction(axis));
  };
  const auto middle =
      std::find_if(line.begin(), line.end(), [](const Stretch& s) { return s.end > 0.5; });
  const Stretch conductor = *middle;
  if (conductor.material == Stretch::dry) return in_series(ends[0], ends[1], line);
  const auto is_poorer = [&](const Stretch& other) {
    return k_of(other.material) < k_of(conductor.material);
  };
  const auto goes_on = [&](int end, auto first, auto last) {
    const Node& node = nodes[end];
    if (first == last || !std::all_of(first, last, is_poorer) ||
        grid_.on_face(node, 2 * axis + end) || map_->domain().near_boundary().contains(node) ||
        k_of(map_->of(node)) >= k_of(conductor.material) ||
        fraction_of(map_->cell(node), conductor.material) == 0)
      return false;
    const std::vector<Stretch> beyond =
        map_->trace(ends[end], ends[end] + (end - 0.5) * (ends[1] - ends[0]));
    bool turns = false;  // a free end stays where it is
    for (int side = 0; side < grid_.sides(); ++side)
      turns = turns || (side_axis(side) != axis &&
                        fraction_of(map_->cell(neighbour(node, side)), conductor.material) > 0);
    return turns && std::all_of(beyond.begin(), beyond.end(), is_poorer);
  };
  const bool goes_up = goes_on(1, middle + 1, line.end());
  const bool goes_down = goes_on(0, line.begin(), middle);
  const auto place = middle - line.begin();
  if (goes_up) {
    line.resize(place + 1);
    line.back().end = 1;
  }
  if (goes_down) {
    line.erase(line.begin(), line.begin() + place);
    line.front().begin = 0;
  }
  // A barrier that shields one node from the strand, and not the other, must not be bypassed.
  const auto detour_at = [&](int end) {
    const int material = (end == 0 ? line.front() : line.back()).material;
    return material == Stretch::dry ? 0 : detour(nodes[end], ends[end], material);
  };
  const double h = grid_.spacing(axis);
  return h / (h / in_series(ends[0], ends[1], line) + std::abs(detour_at(0) - detour_at(1)));
}

/// The arithmetic mean over two cells, which may be one, if all their interfaces run in
/// `direction`. k is taken `offset` from the first's parts.
std::optional<double> MaterialConductivity::along_prism(
    const std::array<const MaterialMap::Cell*, 2>& cells, const Point& direction,
    const Point& offset) const {
  if (cells[0] == nullptr || cells[0]->parts.size() < 2) return std::nullopt;
  for (int axis = 0; axis < 3; ++axis) {
    const bool varies = ((cells[0]->varying_axes | cells[1]->varying_axes) >> axis & 1U) != 0;
    if (varies && std::abs(direction[axis]) > tolerance::along_prism) return std::nullopt;
  }
  double sum = 0;
  double weights = 0;
  for (const CellPart& part : cells[0]->parts) {
    // A part that only one cell has goes nowhere.
    const double weight = std::min(part.fraction, fraction_of(cells[1], part.material)) *
                          grid_.weight(part.centre[0]);
    sum += weight * map_->conductivity(part.material, part.centre + offset, direction);
    weights += weight;
  }
  return weights > 0 ? std::optional(sum / weights) : std::nullopt;
}

std::optional<double> MaterialConductivity::in_parallel(const Node& lower, int axis) const {
  const std::array cells{map_->cell(lower), map_->cell(shifted(lower, axis, 1))};
  if (cells[0] == nullptr || cells[1] == nullptr || cells[0]->parts.size() < 2 ||
      cells[1]->parts.size() < 2)
    return std::nullopt;
  const Point direction = axis_direction(axis);
  if (cells[0]->edges[axis].empty()) {
    if (const auto k = along_prism(cells, direction, grid_.spacing(axis) / 2 * direction)) return k;
  }
  const std::array across{(axis + 1) % 3, (axis + 2) % 3};
  const std::array places{divisions(grid_, lower, across[0], cells),
                          divisions(grid_, lower, across[1], cells)};
  if (places[0].size() + places[1].size() == 4) return std::nullopt;
  double sum = 0;
  double weights = 0;
  for (std::size_t i = 1; i < places[0].size(); ++i) {
    for (std::size_t j = 1; j < places[1].size(); ++j) {
      Point through = grid_.position(lower);
      through[across[0]] = (places[0][i - 1] + places[0][i]) / 2;
      through[across[1]] = (places[1][j - 1] + places[1][j]) / 2;
      const double k = of_strand(lower, axis, through);
      const double weight = k > 0 ? (places[0][i] - places[0][i - 1]) *
                                        (places[1][j] - places[1][j - 1]) *
                                        (axis == 0 ? 1 : grid_.weight(through[0]))
                                  : 0;
      sum += weight * k;
      weights += weight;
    }
  }
  return weights > 0 ? std::optional(sum / weights) : std::nullopt;
}

/// Nothing if it lies in the material of its nodes. Where an interface is oblique only the edge
/// itself counts: lines beside it would pass round a thin barrier or a contact resistance.
std::optional<double> MaterialConductivity::of_edge(const Node& lower, int axis,
                                                    const std::optional<Point>& centroid) const {
  const Node upper = shifted(lower, axis, 1);
  const Domain& domain = map_->domain();
  Point from = grid_.position(lower);
  Point to = grid_.position(upper);
  if (map_->of(lower) == map_->of(upper) && map_->cell(lower) == nullptr) return std::nullopt;
  if (!is_sharp_) {
    if (const std::optional<double> k = in_parallel(lower, axis)) return k;
  }
  std::vector<Stretch> line = map_->edge(lower, 2 * axis + 1);
  if (has_coatings_ && domain.is_inside(lower) != domain.is_inside(upper)) {
    // The outer node's embedded face counts whatever lies between the inner one and the boundary.
    return map_->conductivity(map_->of(domain.is_inside(lower) ? lower : upper), 0.5 * (from + to),
                              to - from);
  }
  if (centroid && !domain.is_inside(lower) && !domain.is_inside(upper) && line.empty()) {
    for (const int other : {(axis + 1) % 3, (axis + 2) % 3})
      from[other] = to[other] = (*centroid)[other];
    line = map_->trace(from, to);
  }
  const double k = in_series(from, to, line);
  return k > 0 ? std::optional(k) : std::nullopt;
}

std::optional<double> MaterialConductivity::across(const Node& node, int side,
                                                   const std::optional<Point>& centroid) const {
  const int axis = side_axis(side);
  const Node other = neighbour(node, side);
  const bool is_closed = grid_.is_centred() && !map_->domain().is_inside(other);
  const int material = map_->of(node);
  const std::optional<double> constant = (*map_)[material].k[axis].constant();
  if (constant > 0.0 && !is_closed && !rough_[axis] && map_->of(other) == material) {
    const MaterialMap::Cell* lower = map_->cell(side_sign(side) > 0 ? node : other);
    if (lower == nullptr || (lower->parts.size() < 2 && lower->edges[axis].empty()))
      return constant;
  }
  const Point from = grid_.position(node);
  const Point middle = 0.5 * (from + grid_.position(other));
  if (const MaterialMap::Cell* cell = is_closed ? map_->cell(node) : nullptr) {
    if (const auto k = along_prism({cell, cell}, axis_direction(axis), {})) return k;
    return in_series(from, middle, map_->trace(from, middle));
  }
  if (!is_closed) {
    // From the first period, so that both sides of a seam agree to the bit.
    const Node lower = side_sign(side) > 0 ? node : other;
    const Node image = grid_.wrapped(lower);
    std::optional<Point> moved = centroid;
    if (moved) *moved += grid_.position(image) - grid_.position(lower);
    if (const std::optional<double> k = of_edge(image, axis, moved)) return k;
  }
  if (rough_[axis]) {
    if (const std::optional<double> k = rough_[axis]->across(node, side, centroid)) return k;
  }
  if (!is_anisotropic_ && !constant && map_->cell(node) == nullptr &&
      (is_closed || map_->cell(other) == nullptr))
    return std::nullopt;  // the caller has it, from a batch
  return map_->conductivity(material, is_closed ? from : middle, axis_direction(axis));
}

NodeSet MaterialConductivity::uneven_cells(const Grid& grid, Range layers) const {
  NodeSet cells = map_->near_interfaces().slice(layers);
  for (const std::shared_ptr<const SubgridConductivity>& rough : rough_) {
    if (rough) cells = cells | rough->uneven_cells(grid, layers);
  }
  return cells;
}

double MaterialConductivity::along(const Point& from, const Point& to) const {
  const Point diagonal{1, 1, grid_.dimension() == 3 ? 1.0 : 0};
  const double k =
      norm(to - from) > 1e-6 * grid_.min_spacing() ? in_series(from, to, map_->trace(from, to)) : 0;
  return k > 0 ? k : map_->conductivity(map_->at(from), from, diagonal);
}

std::optional<SubgridConductivity::Coating> MaterialConductivity::towards(const Node& node,
                                                                          const Site& site,
                                                                          double distance) const {
  const Domain& domain = map_->domain();
  if (map_->cell(node) == nullptr && map_->cell(map_->node_near(site.at)) == nullptr)
    return rough_[0] && !is_anisotropic_ ? rough_[0]->towards(node, site, distance) : std::nullopt;
  // A layer that runs into the wall conducts all the way there.
  const MaterialMap::Cell* cell = is_sharp_ ? nullptr : map_->cell(node);
  if (const std::optional<double> k = along_prism({cell, cell}, site.normal, {}))
    return Coating{*k, 0};
  const bool is_inside = domain.is_inside(node) && distance > 0;
  double reach = 0;
  for (int axis = 0; axis < grid_.dimension(); ++axis)
    reach = std::max(reach, std::abs(site.normal[axis]) * grid_.spacing(axis));
  // A site is only near the boundary, and a coating can be thinner than it is off.
  const Point surface = just_inside(domain, site);
  const Point inner =
      is_inside ? grid_.position(node)
                : surface - std::max(reach + std::min(distance, 0.0), 0.1 * reach) * site.normal;
  const int material = is_inside ? map_->of(node) : map_->at(inner);
  const double k = map_->conductivity(material, inner, site.normal);
  const double length = norm(surface - inner);
  if (length < 1e-6 * grid_.min_spacing()) return Coating{k, 0};
  const std::vector<Stretch> line = map_->trace(inner, surface);
  const double mean = in_series(inner, surface, line);
  if (line.size() == 1 && !rough_[0]) return Coating{k, 0};
  const double excess = mean > 0 ? length * (1 / mean - 1 / k) : 0;
  if (!is_inside) return Coating{k, std::max(excess, 0.0)};
  return Coating{excess >= 0 ? distance / (distance / k + excess) : mean, 0};
}

std::optional<Point> find_lost_conductor(const MaterialMap& map) {
  const Grid& grid = map.grid();
  const std::vector<Node> steps = block_steps(grid.dimension());
  const Point diagonal{1, 1, grid.dimension() == 3 ? 1.0 : 0};
  std::optional<Point> found;
  map.near_interfaces().for_each(map.domain().owned(), [&](const Node& node, Index /*number*/) {
    const MaterialMap::Cell& cell = *map.cell(node);
    if (found || !cell.is_oblique || grid.is_image(node)) return;
    for (const CellPart& part : cell.parts) {
      const auto holds_it = [&](const Node& step) {
        return map.domain().is_inside(node + step) && map.of(node + step) == part.material;
      };
      if (part.material == map.of(node) || std::any_of(steps.begin(), steps.end(), holds_it))
        continue;
      bool goes_on = false;  // other than along a prism
      for (int side = 0; side < grid.sides(); ++side) {
        goes_on = goes_on || ((cell.varying_axes >> side_axis(side) & 1U) != 0 &&
                              fraction_of(map.cell(neighbour(node, side)), part.material) > 0);
      }
      const double ratio = map.conductivity(part.material, part.centre, diagonal) /
                           map.conductivity(map.of(node), part.centre, diagonal);
      if (goes_on && part.fraction * (ratio - 1) > tolerance::lost_conductance) found = part.centre;
    }
  });
  return found;
}

}  // namespace phifd
