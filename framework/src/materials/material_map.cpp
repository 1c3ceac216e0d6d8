#include "phifd/material_map.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/slabs.hpp"
#include "materials/cell_parts.hpp"
#include "materials/tolerances.hpp"
#include "phifd/error.hpp"

namespace phifd {
namespace {

std::vector<MaterialMap::Properties> properties_of(const Equation& equation) {
  if (equation.materials.size() > MaterialMap::max_materials)
    throw InputError(fmt::format("there can be at most {} materials", MaterialMap::max_materials));
  const auto alike = [](const Function& k) { return AxisConductivity{k, k, k}; };
  const AxisConductivity k = equation.k_by_axis.value_or(alike(equation.k));
  std::vector<MaterialMap::Properties> all{{"rest", k, equation.c, 0, equation.capacity}};
  for (const Material& own : equation.materials) {
    if (!(own.resistance >= 0) || !std::isfinite(own.resistance))
      throw InputError("material." + own.name + ".resistance must be finite and not negative");
    all.push_back({own.name, own.k_by_axis.value_or(own.k ? alike(*own.k) : k),
                   own.c.value_or(equation.c), own.resistance,
                   own.capacity.value_or(equation.capacity)});
    if (const double value = own.k.value_or(1).constant().value_or(1); !(value > 0))
      throw InputError(fmt::format("material.{}.k is {:g}; it must be positive", own.name, value));
  }
  return all;
}

Box cell_box(const Regions& regions, const Node& node) {
  const Grid& grid = regions.grid();
  Point half{};
  for (int axis = 0; axis < grid.dimension(); ++axis) half[axis] = grid.spacing(axis) / 2;
  const Point at = grid.position(node);
  return {grid.dimension(), regions.nudged(at - half), regions.nudged(at + half)};
}

bool is_wet(const Stretch& stretch) {
  return stretch.material != Stretch::dry;
}

std::vector<Stretch> reversed(const std::vector<Stretch>& line) {
  std::vector<Stretch> back;
  for (std::size_t i = line.size(); i-- > 0;) {
    back.push_back({1 - line[i].end, 1 - line[i].begin, line[i].material,
                    i + 1 < line.size() ? -1 * line[i + 1].normal : Point{}});
  }
  return back;
}

}  // namespace

MaterialMap::MaterialMap(const Domain& domain, const Equation& equation)
    : domain_(domain),
      properties_(properties_of(equation)),
      regions_(std::make_shared<Regions>(domain, equation.materials)),
      first_id_(domain.window().begin * grid().layer_size()),
      labels_(domain.window().size() * grid().layer_size()) {
  label_nodes();
  measure_cells();
  label_dry_nodes();
  mixed_ = find_mixed();
}

MaterialMap::MaterialMap(const MaterialMap& layout, const Equation& equation)
    : domain_(layout.domain_),
      properties_(properties_of(equation)),
      regions_(layout.regions_),
      first_id_(layout.first_id_),
      labels_(std::ssize(layout.labels_)),
      near_(layout.near_),
      cells_(layout.cells_),
      mixed_(layout.mixed_) {
  std::ranges::copy(layout.labels_, labels_.begin());
}

MaterialMap::~MaterialMap() = default;

void MaterialMap::label_nodes() {
  const Range window = domain_.window();
  NodeSet near(grid(), window);
  for (int region = 1; region < size(); ++region) near = near | regions_->near(region);
  near_ = near.size() > 0 ? near & (domain_.inside() | domain_.near_boundary()) : near;
  for_each_slab(window, [&](Range slab) {
    for (int region = size() - 1; region > 0; --region) {
      regions_->inside(region).for_each_run(slab, [&](const Node& first, const Run& run) {
        std::fill_n(&labels_[grid().id(first) - first_id_], run.end - run.begin, region);
      });
    }
    near_.for_each(slab, [&](const Node& node, Index /*number*/) {
      labels_[grid().id(node) - first_id_] = static_cast<std::uint8_t>(regions_->material_at(
          regions_->locale(node, node), regions_->nudged(grid().position(node))));
    });
  });
}

void MaterialMap::measure_cells() {
  std::vector<Node> upwards{Node{}};
  for (int axis = 0; axis < grid().dimension(); ++axis) upwards.push_back(shifted({}, axis, 1));
  const NodeSet near = near_;
  if (near.size() == 0) return;
  const Range layers = domain_.owned().grown(Domain::halo - 1).within(grid().layers());
  near_ = near.dilated(upwards, layers) & (domain_.inside() | domain_.near_boundary());
  cells_.resize(near_.size());
  parallel_for(layers.size(), [&](Index i) {
    near_.for_each({layers.begin + i, layers.begin + i + 1}, [&](const Node& node, Index number) {
      Cell& cell = cells_[number];
      if (near.contains(node))
        cell = measure_parts(*regions_, regions_->locale(node, node), cell_box(*regions_, node));
      if (cell.parts.empty()) cell.parts = {{of(node), 1, grid().position(node)}};
      for (int axis = 0; axis < grid().dimension(); ++axis) {
        const Node next = shifted(node, axis, 1);
        if (!grid().contains(next) || (!near.contains(node) && !near.contains(next))) continue;
        std::vector<Stretch> line =
            regions_->trace(regions_->locale(node, next), regions_->nudged(grid().position(node)),
                            regions_->nudged(grid().position(next)));
        if (line.size() > 1 || !is_wet(line[0])) cell.edges[axis] = std::move(line);
      }
    });
  });
}

/// What lies beyond the boundary is of no account, and may be a material that is nowhere else.
void MaterialMap::label_dry_nodes() {
  near_.for_each(near_.layers(), [&](const Node& node, Index number) {
    const std::vector<CellPart>& parts = cells_[number].parts;
    const auto is_own = [&](const CellPart& part) { return part.material == of(node); };
    if (!domain_.near_boundary().contains(node) ||
        (std::any_of(parts.begin(), parts.end(), is_own) && domain_.is_inside(node)))
      return;
    labels_[grid().id(node) - first_id_] = static_cast<std::uint8_t>(
        std::max_element(parts.begin(), parts.end(), [](const CellPart& a, const CellPart& b) {
          return a.fraction < b.fraction;
        })->material);
  });
}

NodeSet MaterialMap::find_mixed() const {
  const auto is_shared = [&](const Node& node) {
    const Cell* own = cell(node);
    return own != nullptr && own->parts.size() > 1;
  };
  if (near_.size() == 0) return near_;
  const NodeSet candidates = near_.dilated(axis_steps(grid().dimension()), near_.layers());
  const std::vector<NodeSet> parts = map_slabs(candidates.layers(), [&](Range slab) {
    NodeSet found(grid(), slab);
    candidates.for_each(slab, [&](const Node& node, Index /*number*/) {
      bool is_mixed = is_shared(node);
      for (int side = 0; side < grid().sides() && !is_mixed; ++side) {
        if (grid().on_face(node, side)) continue;
        const Node other = neighbour(node, side);
        const Cell* lower = cell(side_sign(side) < 0 ? other : node);
        is_mixed =
            of(other) != of(node) || (lower != nullptr && !lower->edges[side_axis(side)].empty());
      }
      if (is_mixed) found.append(grid().line(node), {node[0], node[0] + 1});
    });
    return found;
  });
  return NodeSet::joined(grid(), candidates.layers(), parts);
}

Node MaterialMap::node_near(const Point& point) const {
  Node node = grid().nearest_node(point);
  Index& layer = node[grid().layer_axis()];
  layer = std::clamp(layer, domain_.window().begin, domain_.window().end - 1);
  return node;
}

int MaterialMap::at(const Point& point) const {
  const Node node = node_near(point);
  const Cell* own = cell(node);
  if (own == nullptr || own->parts.size() < 2 || point == grid().position(node)) return of(node);
  const int material = regions_->material_at(regions_->locale(node, node), regions_->nudged(point));
  const auto is_it = [&](const CellPart& part) { return part.material == material; };
  return std::any_of(own->parts.begin(), own->parts.end(), is_it) ? material : of(node);
}

std::vector<NodeSet> MaterialMap::nodes_by_material(Range layers) const {
  layers = layers.within(domain_.window());
  std::vector<NodeSet> sets(size(), NodeSet(grid(), layers));
  for (Index line = grid().lines(layers).begin; line < grid().lines(layers).end; ++line) {
    const std::span<const std::uint8_t> labels = on_line(line);
    for (auto begin = labels.begin(); begin != labels.end();) {
      const auto end =
          std::find_if(begin, labels.end(), [&](std::uint8_t label) { return label != *begin; });
      sets[*begin].append(line, {begin - labels.begin(), end - labels.begin()});
      begin = end;
    }
  }
  return sets;
}

Point MaterialMap::beside(const Point& point) const {
  return regions_->nudged(point);
}

std::vector<Stretch> MaterialMap::trace(const Point& from, const Point& to) const {
  return regions_->trace(regions_->locale(node_near(from), node_near(to)), regions_->nudged(from),
                         regions_->nudged(to));
}

std::vector<Stretch> MaterialMap::edge(const Node& node, int side) const {
  const int axis = side_axis(side);
  const Node lower = side_sign(side) < 0 ? neighbour(node, side) : node;
  const int first = of(lower);
  const int last = of(shifted(lower, axis, 1));
  const Cell* own = cell(lower);
  const Point along = site_on_face({}, 2 * axis + 1).normal;
  std::vector<Stretch> line = own != nullptr ? own->edges[axis] : std::vector<Stretch>{};
  if (std::none_of(line.begin(), line.end(), is_wet)) {
    if (first == last) return {};
    line = {{0, 0.5, first}, {0.5, 1, last, along}};
  }
  // A node outside the domain stands for the material of its cell.
  const auto wet_from = std::find_if(line.begin(), line.end(), is_wet);
  if (wet_from->material != first) {
    if (wet_from == line.begin()) wet_from->normal = along;
    line.insert(line.begin(), {0, 0, first});
  }
  if (std::find_if(line.rbegin(), line.rend(), is_wet)->material != last)
    line.push_back({1, 1, last, along});
  if (std::all_of(line.begin(), line.end(),
                  [&](const Stretch& s) { return !is_wet(s) || s.material == first; }))
    return {};
  return side_sign(side) < 0 ? reversed(line) : line;
}

bool MaterialMap::separates(const Node& node, int side) const {
  const Node other = neighbour(node, side);
  if (of(node) != of(other)) return true;
  const Cell* lower = cell(side_sign(side) < 0 ? other : node);
  if (lower == nullptr || lower->edges[side_axis(side)].size() < 3) return false;
  const std::vector<Stretch> line = edge(node, side);
  // The two sides of a layer face the same way, and those of a chord nearly opposite ways.
  return line.size() > 2 && dot(line[1].normal, line.back().normal) > 0;
}

std::vector<CellPart> MaterialMap::section(const Node& node, int axis) const {
  const Cell* own = cell(node);
  Box box = cell_box(*regions_, node);
  box.lower[axis] = box.upper[axis] = regions_->nudged(grid().position(node))[axis];
  std::vector<CellPart> parts;
  if (own != nullptr && own->parts.size() > 1)
    parts = measure_parts(*regions_, regions_->locale(node, node), box).parts;
  if (parts.empty()) parts = {{of(node), 1, grid().position(node)}};
  return parts;
}

double MaterialMap::conductivity(int material, const Point& at, const Point& direction) const {
  double k = 0;
  for (int axis = 0; axis < grid().dimension(); ++axis) {
    if (direction[axis] == 0) continue;
    const Function& function = properties_[material].k[axis];
    double own = function.constant().value_or(0);
    if (!function.constant()) function.evaluate({{&at[0], 1}, {&at[1], 1}, {&at[2], 1}}, {&own, 1});
    if (!(own > 0) || !std::isfinite(own)) {
      throw InputError(fmt::format(
          "the k of {} is {:g} at {}; it must be positive and finite there and within a cell of it",
          material == 0 ? "[equation]" : "material." + properties_[material].name, own,
          grid().describe(at)));
    }
    k += own * direction[axis] * direction[axis];
  }
  return k / dot(direction, direction);
}

double MaterialMap::resistance(const Point& from, const Point& to,
                               std::span<const Stretch> stretches) const {
  const Point line = to - from;
  double sum = 0;
  int before = Stretch::dry;
  for (const auto& [begin, end, material, normal] : stretches) {
    if (material == Stretch::dry) continue;
    if (end > begin)
      sum += (end - begin) * norm(line) /
             conductivity(material, from + (begin + end) / 2 * line, line);
    if (before != Stretch::dry && before != material) {
      sum += (properties_[before].resistance + properties_[material].resistance) /
             std::max(std::abs(dot(normal, unit(line))), tolerance::least_contact_cosine);
    }
    before = material;
  }
  return sum;
}

}  // namespace phifd
