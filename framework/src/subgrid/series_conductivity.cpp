#include "subgrid/series_conductivity.hpp"

#include <algorithm>
#include <bit>
#include <limits>

namespace phifd {
namespace {

// Bounds on the error of one mean. At a curved interface the scheme is of first order, and each
// conductance may be this far off without that showing. Layers and fibres are its exact cases.
constexpr AdaptiveRule::Effort curved{.relative = 0.03, .most_boxes = 200, .finds_planes = false};
constexpr AdaptiveRule::Effort layered{.relative = 1e-6, .most_boxes = 4000};
constexpr AdaptiveRule::Effort fibrous{.relative = 0.03, .most_boxes = 1000};

/// A function on a segment, as one of x from 0 to 1.
Function on_segment(const Function& function, const Point& from, const Point& to) {
  const auto batch = [&function, from, to](const Points& t, std::span<double> values) {
    PointList points;
    for (const double x : t.x) points.add(from + x * (to - from));
    function.evaluate(points, values);
  };
  const auto encloser = [&function, from, to](const Region& t) {
    Region box{from + t.lower[0] * (to - from), from + t.upper[0] * (to - from)};
    for (int axis = 0; axis < 3; ++axis) {
      if (box.lower[axis] > box.upper[axis]) std::swap(box.lower[axis], box.upper[axis]);
    }
    box.step = box.upper - box.lower;
    const Enclosure e = enclose(function, box);
    return Enclosure{e.lower, e.upper, e.rough_axes != 0 ? 1U : 0, e.planar_axes != 0 ? 1U : 0};
  };
  return {batch, encloser};
}

}  // namespace

Function resistivity(Function k) {
  const auto batch = [k](const Points& at, std::span<double> values) {
    k.evaluate(at, values);
    for (double& value : values) value = 1 / value;
  };
  const auto encloser = [k](const Region& region) {
    Enclosure e = enclose(k, region);
    const double most = e.lower > 0 ? 1 / e.lower : std::numeric_limits<double>::infinity();
    return Enclosure{e.upper > 0 ? 1 / e.upper : 0, most, e.rough_axes, e.planar_axes};
  };
  return {batch, encloser};
}

/// The conductivity along one axis through a box. For one thread.
class SeriesConductivity::Tube {
 public:
  explicit Tube(const SeriesConductivity& owner) : owner_(owner), grid_(owner.support_.grid()) {}

  double conductivity(const Region& box, int axis) {
    splits_left_ = layered.most_boxes;
    return part(box, axis);
  }

 private:
  double part(Region box, int axis) {
    box.step = box.upper - box.lower;
    const Enclosure e = enclose(owner_.k_, box);
    const unsigned own = 1U << axis;
    if (e.lower == e.upper && e.lower > 0) return e.lower;
    if ((e.rough_axes & own) == 0) {
      box.lower[axis] = box.upper[axis] = (box.lower[axis] + box.upper[axis]) / 2;
      return rule_.mean(owner_.k_, box, std::popcount(e.rough_axes) > 1 ? fibrous : layered);
    }
    if ((e.planar_axes & ~own) != 0 && splits_left_-- > 0) {
      const int across = std::countr_zero(e.planar_axes & ~own);
      const auto halves = planes_.split(box, across, grid_.spacing(across));
      double sum = 0;
      for (int i = 0; i < 2 && halves; ++i) {
        const double weight = fraction((*halves)[i], box, across);
        sum += weight > 0 ? weight * part((*halves)[i], axis) : 0;
      }
      return sum;
    }
    // Only the edge itself counts. Lines beside it would pass round a thin, curved barrier and so
    // short it out, whereas every path from node to node has to cross it.
    AdaptiveRule::Effort effort = e.rough_axes == own ? layered : curved;
    effort.finds_planes = (e.planar_axes & own) != 0;
    for (const int other : {(axis + 1) % 3, (axis + 2) % 3})
      box.lower[other] = box.upper[other] = (box.lower[other] + box.upper[other]) / 2;
    return 1 / rule_.mean(owner_.resistivity_, box, effort);
  }

  const SeriesConductivity& owner_;
  const Grid& grid_;
  AdaptiveRule rule_;
  Planes planes_;
  Index splits_left_ = 0;
};

SeriesConductivity::SeriesConductivity(const Equation& equation, const Support& support,
                                       NodeSet cells)
    : support_(support),
      k_(
          [checked = Equation{equation.k}, grid = support.grid()](const Points& at,
                                                                  std::span<double> values) {
            const std::vector<double> k = checked.k_at(grid, at);
            std::copy(k.begin(), k.end(), values.begin());
          },
          [k = equation.k](const Region& region) { return enclose(k, region); }),
      resistivity_(resistivity(k_)),
      cells_(std::move(cells)) {
  const Grid& grid = support.grid();
  std::vector<Node> upwards{Node{}};
  for (int axis = 0; axis < grid.dimension(); ++axis) upwards.push_back(shifted({}, axis, 1));
  const Range layers = support.domain().owned().grown(2);
  lower_ends_ = cells_.dilated(upwards, layers) & support.nodes(layers);
  whole_.resize(lower_ends_.size());
  // A layer at a time, so that two ranks agree to the bit on an edge between them.
  parallel_for(lower_ends_.layers().size(), [&](Index i) {
    Tube tube(*this);
    const Index layer = lower_ends_.layers().begin + i;
    lower_ends_.for_each({layer, layer + 1}, [&](const Node& node, Index number) {
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        const Node upper = shifted(node, axis, 1);
        if (support_.domain().is_inside(node) && support_.domain().is_inside(upper) &&
            (cells_.contains(node) || cells_.contains(upper)))
          whole_[number][axis] = through(node, axis, std::nullopt, tube);
      }
    });
  });
}

double SeriesConductivity::through(const Node& lower, int axis,
                                   const std::optional<Point>& centroid, Tube& tube) const {
  const Grid& grid = support_.grid();
  Region box = support_.block(lower, lower);
  const double face = box.upper[axis];
  for (int other = 0; other < grid.dimension() && centroid; ++other) {
    // The largest box around the centroid stands for the aperture.
    const double at = std::clamp((*centroid)[other], box.lower[other], box.upper[other]);
    const double reach = std::min(at - box.lower[other], box.upper[other] - at);
    box.lower[other] = at - reach;
    box.upper[other] = at + reach;
  }
  box.lower[axis] = grid.position(lower)[axis];
  box.upper[axis] = grid.position(shifted(lower, axis, 1))[axis];

  // What k does outside the domain must not count.
  if (support_.is_cut(lower) || support_.is_cut(shifted(lower, axis, 1))) {
    PointList ends;
    for (const double end : {box.lower[axis], box.upper[axis]}) {
      Point at = 0.5 * (box.lower + box.upper);
      at[axis] = end;
      ends.add(at);
    }
    const std::vector<double> phi = support_.domain().phi_at(ends);
    if (phi[0] > 0) box.lower[axis] = face;
    if (phi[1] > 0) box.upper[axis] = face;
  }
  return tube.conductivity(box, axis);
}

std::optional<double> SeriesConductivity::across(const Node& node, int side,
                                                 const std::optional<Point>& centroid) const {
  const Node other = neighbour(node, side);
  if (!cells_.contains(node) && !cells_.contains(other)) return std::nullopt;
  const Node& lower = side_sign(side) > 0 ? node : other;
  const Index number = lower_ends_.find(lower);
  if (!centroid && number >= 0 && whole_[number][side_axis(side)] > 0)
    return whole_[number][side_axis(side)];
  Tube tube(*this);
  return through(lower, side_axis(side), centroid, tube);
}

std::optional<double> SeriesConductivity::towards(const Node& node, const Point& to) const {
  const Grid& grid = support_.grid();
  if (!cells_.contains(node) && !cells_.contains(grid.nearest_node(to))) return std::nullopt;
  return 1 / AdaptiveRule().mean(on_segment(resistivity_, grid.position(node), to), {{}, {1, 0, 0}},
                                 {.relative = 0.01, .most_boxes = 400});
}

std::optional<Point> SeriesConductivity::hidden_conductor() const {
  constexpr double margin = 1.5;  // over k at the nodes around, which a smooth k stays within
  const Grid& grid = support_.grid();
  const Domain& domain = support_.domain();
  std::vector<Node> steps = block_steps(grid.dimension());
  for (const Node& step : block_steps(grid.dimension())) steps.push_back(2 * step);
  std::vector<char> hides(cells_.size());
  const Range owned = cells_.numbers(domain.owned());
  for_each_cell(cells_, [&](const Node& node, Index number, AdaptiveRule& rule) {
    const Region cell = support_.cell(node);
    const Enclosure e = enclose(k_, cell);
    if (!owned.contains(number) || support_.is_cut(node) || (e.rough_axes & ~e.planar_axes) == 0 ||
        std::has_single_bit(e.rough_axes))
      return;
    PointList around;
    for (const Node& step : steps) {
      if (domain.is_inside(node + step)) around.add(grid.position(node + step));
    }
    const std::vector<double> k = values_at(k_, around);
    const double seen = margin * *std::max_element(k.begin(), k.end());
    hides[number] = static_cast<char>(
        e.upper > seen && rule.mean(k_, cell, {.relative = 0.3, .most_boxes = 400}) > seen);
  });
  const auto first = std::find(hides.begin(), hides.end(), 1);
  if (first == hides.end()) return std::nullopt;
  return grid.position(cells_.node(first - hides.begin()));
}

}  // namespace phifd
