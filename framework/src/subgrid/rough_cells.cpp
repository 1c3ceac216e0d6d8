#include "subgrid/rough_cells.hpp"

#include <algorithm>
#include <utility>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "phifd/control_volumes.hpp"
#include "subgrid/tolerances.hpp"

namespace phifd {
namespace {

/// Halves blocks of one slab until each is smooth, empty, or a single cell along its rough axes.
class Search {
 public:
  Search(const Function& function, const Support& support, Range slab)
      : function_(function), support_(support), grid_(support.grid()), slab_(slab) {}

  NodeSet run() {
    Node first{};
    Node last{grid_.cells(0), grid_.cells(1), grid_.cells(2)};
    if (const std::optional<int>& side = support_.side())
      first[side_axis(*side)] = last[side_axis(*side)] =
          side_sign(*side) < 0 ? 0 : last[side_axis(*side)];
    const int across = grid_.layer_axis();
    first[across] = std::max(first[across], slab_.begin);
    last[across] = std::min(last[across], slab_.end - 1);
    if (first[across] <= last[across]) blocks_.push_back({first, last});
    while (!blocks_.empty()) {
      const std::vector<std::array<Node, 2>> blocks = std::exchange(blocks_, {});
      std::vector<Region> regions;
      for (const auto& [from, to] : blocks) regions.push_back(support_.block(from, to));
      const std::vector<Enclosure> found = enclose(function_, regions);
      for (std::size_t i = 0; i < blocks.size(); ++i)
        visit(blocks[i][0], blocks[i][1], found[i].rough_axes);
    }

    NodeSet found(grid_, slab_);
    std::sort(spans_.begin(), spans_.end());
    for (const auto& [line, begin, end] : spans_) found.append(line, {begin, end});
    return found;
  }

 private:
  /// Calls `take(line, begin, end)` for the support's runs within a block, until it returns true.
  template <class Take>
  bool any_run(const Node& first, const Node& last, const Take& take) {
    if (!nodes_) nodes_ = support_.nodes(slab_);
    for (Index k = first[2]; k <= last[2]; ++k) {
      for (Index j = first[1]; j <= last[1]; ++j) {
        const Index line = grid_.line({0, j, k});
        for (const Run& run : nodes_->runs(line)) {
          const Range both = Range{run.begin, run.end}.within({first[0], last[0] + 1});
          if (!both.empty() && take(line, both.begin, both.end)) return true;
        }
      }
    }
    return false;
  }

  void visit(const Node& first, const Node& last, unsigned rough) {
    if (rough == 0 || !any_run(first, last, [](Index, Index, Index) { return true; })) return;
    int axis = -1;
    for (int a = 0; a < 3; ++a) {
      const Index longest = axis < 0 ? 0 : last[axis] - first[axis];
      if ((rough >> a & 1U) != 0 && last[a] - first[a] > longest) axis = a;
    }
    if (axis < 0) {
      any_run(first, last, [&](Index line, Index begin, Index end) {
        spans_.push_back({line, begin, end});
        return false;
      });
      return;
    }
    const Index half = (last[axis] - first[axis] + 1) / 2;
    blocks_.push_back({first, shifted(last, axis, first[axis] + half - 1 - last[axis])});
    blocks_.push_back({shifted(first, axis, half), last});
  }

  const Function& function_;
  const Support& support_;
  const Grid& grid_;
  Range slab_;
  std::optional<NodeSet> nodes_;
  std::vector<std::array<Node, 2>> blocks_;  // still to be looked at, by their first and last nodes
  std::vector<std::array<Index, 3>> spans_;
};

/// The polynomial of degree 2 along each axis through a function's values on a box.
class Quadratic {
 public:
  Quadratic(const Function& function, const Region& box) : box_(box) {
    PointList lattice;
    for (const Node& step : steps_) {
      Point at{};
      for (int axis = 0; axis < 3; ++axis)
        at[axis] =
            std::lerp(box.lower[axis], box.upper[axis], static_cast<double>(step[axis] + 1) / 2);
      add_point(lattice, at, box.normal);
    }
    values_ = values_at(function, lattice);
  }

  double operator()(const Point& at) const {
    std::array<Point, 3> basis{};
    for (int axis = 0; axis < 3; ++axis) {
      const double half = (box_.upper[axis] - box_.lower[axis]) / 2;
      const double t = half > 0 ? (at[axis] - box_.lower[axis]) / half - 1 : 0;
      basis[axis] = {t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2};
    }
    double sum = 0;
    for (std::size_t i = 0; i < values_.size(); ++i)
      sum += values_[i] * basis[0][steps_[i][0] + 1] * basis[1][steps_[i][1] + 1] *
             basis[2][steps_[i][2] + 1];
    return sum;
  }

 private:
  static inline const std::vector<Node> steps_ = block_steps(3);
  Region box_;
  std::vector<double> values_;
};

std::optional<Point> rough_place_in(const Function& function, const Support& support,
                                    const Node& node, double scale, AdaptiveRule& rule) {
  const Region cell = support.cell(node);
  rule.cover(function, cell,
             {.relative = tolerance::smooth_departure,
              .absolute = tolerance::smooth_departure * tolerance::smooth_departure * scale,
              .most_boxes = 300});
  const Points points = rule.points();
  const std::vector<double> values = values_at(function, points);
  const Quadratic smooth(function, cell);
  const bool is_cut = support.is_cut(node);
  const std::vector<double> phi = is_cut ? support.domain().phi_at(points) : std::vector<double>{};
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (is_cut && phi[i] >= 0) continue;
    if (std::abs(values[i] - smooth(points[i])) >
        tolerance::smooth_departure * std::max(scale, std::abs(values[i])))
      return points[i];
  }
  // It looks constant, and yet the enclosures leave room for something else: that is well hidden.
  const bool is_flat =
      std::adjacent_find(values.begin(), values.end(), std::not_equal_to()) == values.end();
  if (is_flat && !values.empty() &&
      rule.error_bound() > tolerance::smooth_departure * std::max(scale, std::abs(values[0])))
    return points[values.size() - 1];
  return std::nullopt;
}

}  // namespace

Support Support::volume(const Domain& domain) {
  return {domain, std::nullopt, false};
}

Support Support::face(const Domain& domain, int side) {
  return {domain, side, false};
}

Support Support::boundary(const Domain& domain) {
  return {domain, std::nullopt, true};
}

Region Support::block(const Node& first, const Node& last) const {
  Region region;
  for (int axis = 0; axis < grid().dimension(); ++axis) {
    const double overhang = grid().is_centred() ? 0.5 : 0;  // of the box, beyond the last node
    const double end = static_cast<double>(grid().cells(axis)) + overhang;
    double lower = std::max(static_cast<double>(first[axis]) - 0.5, -overhang);
    double upper = std::min(static_cast<double>(last[axis]) + 0.5, end);
    if (side_ && side_axis(*side_) == axis) lower = upper = side_sign(*side_) < 0 ? lower : upper;
    region.lower[axis] = grid().coordinate(axis, lower);
    region.upper[axis] = grid().coordinate(axis, upper);
    region.step[axis] = grid().spacing(axis);
  }
  if (side_) region.normal.emplace()[side_axis(*side_)] = side_sign(*side_);
  return region;
}

Region Support::cell(const Node& node) const {
  Region region = block(node, node);
  if (!is_boundary_) return region;
  if (grid().is_centred()) {
    std::vector<Facet> faces;
    cut_control_volume(domain_, node, &faces);
    region.normal = faces.empty() ? Point{} : faces[0].normal;
  } else {
    region.normal = unit(domain_.difference_gradient(node));
  }
  return region;
}

NodeSet Support::nodes(Range layers) const {
  if (is_boundary_ && grid().is_centred()) {
    const NodeSet& inside = domain_.inside();
    return inside.slice(layers) - inside.eroded(axis_steps(grid().dimension()), layers);
  }
  NodeSet near = domain_.near_boundary().slice(layers);
  if (is_boundary_) return near;
  NodeSet active = near | domain_.inside();
  return side_ ? active.on_face(*side_, layers) : active;
}

double Support::size(const Node& node) const {
  const ControlVolume whole = ControlVolume::whole(grid(), node);
  return side_ ? whole.apertures()[*side_].area : whole.volume;
}

double Support::wet_fraction(const Node& node) const {
  const ControlVolume cut = cut_control_volume(domain_, node);
  return (side_ ? cut.apertures()[*side_].area : cut.volume) / size(node);
}

double Support::wet_size(const Node& node) const {
  const ControlVolume cut = cut_control_volume(domain_, node);
  return side_ ? cut.apertures()[*side_].area * cut.weight(grid(), *side_)
               : cut.volume * cut.weight(grid());
}

NodeSet doubtful_cells(const Function& function, const Support& support) {
  NodeSet cells(support.grid(), support.layers());
  if (function.constant()) return cells;
  // Slabs are cut alike on every rank, so that a callable is sampled alike too.
  for (const NodeSet& found : map_slabs(support.grid().layers(), [&](Range slab) {
         return Search(function, support, slab.within(support.layers())).run();
       })) {
    if (found.size() > 0) cells.append(found);
  }
  return cells;
}

double typical_size(const Function& function, const Support& support, Team& team) {
  constexpr Index samples = 4096;
  const NodeSet nodes = support.nodes(support.domain().owned());
  const auto count = static_cast<Index>(sum(team, static_cast<double>(nodes.size())));
  const Index stride = count / samples * 2 + 1;
  PointList points;
  nodes.for_each_run(nodes.layers(), [&](const Node& first, const Run& run) {
    for (Index i = (stride - support.grid().id(first) % stride) % stride; i < run.end - run.begin;
         i += stride) {
      const Node node = shifted(first, 0, i);
      if (support.domain().is_inside(node))
        add_point(points, support.grid().position(node), support.cell(node).normal);
    }
  });
  double largest = 0;
  for (const double value : values_at(function, points))
    largest = std::isfinite(value) ? std::max(largest, std::abs(value)) : largest;
  return maximum(team, largest);
}

std::optional<Point> first_rough_place(const Function& function, const Support& support,
                                       const NodeSet& cells, double scale, Team& team) {
  std::vector<Point> found;
  for (const std::optional<Point>& place : map_slabs(support.domain().owned(), [&](Range slab) {
         AdaptiveRule rule;
         std::optional<Point> first;
         cells.for_each(slab, [&](const Node& node, Index /*number*/) {
           if (!first) first = rough_place_in(function, support, node, scale, rule);
         });
         return first;
       })) {
    if (place) found.push_back(*place);
  }
  found = gather(team, found);
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

}  // namespace phifd
