#include "subgrid/series_conductivity.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "geometry/boundary_quadrature.hpp"

namespace phifd {
namespace {

// Bounds on the error of one mean. At a curved interface the scheme is of first order, and each
// conductance may be this far off without that showing. Layers and fibres are its exact cases.
constexpr AdaptiveRule::Effort curved{.relative = 0.03, .most_boxes = 200, .finds_planes = false};
constexpr AdaptiveRule::Effort layered{.relative = 1e-6, .most_boxes = 4000};
constexpr AdaptiveRule::Effort fibrous{.relative = 0.03, .most_boxes = 1000};

}  // namespace

Function with_dips_as_rough(const Function& k) {
  if (k.constant()) return k;
  return {[k](const Points& at, std::span<double> values) { k.evaluate(at, values); },
          [k](const Region& region) {
            Enclosure e = enclose(k, region);
            for (int axis = 0; axis < 3; ++axis)
              e.rough_axes |= e.change[axis] > std::max(e.lower, 0.0) / 2 ? 1U << axis : 0;
            return e;
          }};
}

Function resistivity(const Function& k) {
  const auto batch = [k](const Points& at, std::span<double> values) {
    k.evaluate(at, values);
    for (double& value : values) value = 1 / value;
  };
  if (k.is_plain_callable()) return batch;
  const auto encloser = [k = with_dips_as_rough(k)](const Region& region) {
    const Enclosure e = enclose(k, region);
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
    const Enclosure e = enclose(owner_.resistivity_, box);
    const unsigned own = 1U << axis;
    if (e.lower == e.upper && e.lower > 0) return 1 / e.lower;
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
      has_coatings_(equation.immersed_has(ConditionType::robin) ||
                    equation.immersed_has(ConditionType::dirichlet)),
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

void SeriesConductivity::pass_through_coated_nodes(Region& box, const Node& lower, int axis) const {
  for (const Node& node : {lower, shifted(lower, axis, 1)}) {
    if (!support_.domain().is_inside(node)) continue;
    const Point position = support_.grid().position(node);
    Point beside = 0.5 * (box.lower + box.upper);
    beside[axis] = position[axis];
    PointList points;
    points.add(beside);
    if (support_.domain().phi_at(points)[0] >= 0) continue;
    points.add(position);
    const std::vector<double> k = values_at(k_, points);
    if (k[1] > k[0] / 2) continue;
    for (const int other : {(axis + 1) % 3, (axis + 2) % 3})
      box.lower[other] = box.upper[other] = position[other];
    return;
  }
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
    if (has_coatings_) pass_through_coated_nodes(box, lower, axis);
    PointList ends;
    for (const double end : {box.lower[axis], box.upper[axis]}) {
      Point at = 0.5 * (box.lower + box.upper);
      at[axis] = end;
      ends.add(at);
    }
    const std::vector<double> phi = support_.domain().phi_at(ends);
    if (has_coatings_ && (phi[0] >= 0) != (phi[1] >= 0)) {
      box.lower[axis] = box.upper[axis] = Points(ends)[phi[0] < 0 ? 0 : 1][axis];
    } else {
      if (phi[0] > 0) box.lower[axis] = face;
      if (phi[1] > 0) box.upper[axis] = face;
    }
  }
  return tube.conductivity(box, axis);
}

std::optional<double> SeriesConductivity::across(const Node& node, int side,
                                                 const std::optional<Point>& centroid) const {
  const Node other = neighbour(node, side);
  if (!cells_.contains(node) && !cells_.contains(other)) return std::nullopt;
  if (support_.grid().is_centred() && !support_.domain().is_inside(other)) {
    Region half = support_.block(node, node);
    (side_sign(side) > 0 ? half.lower : half.upper)[side_axis(side)] =
        support_.grid().position(node)[side_axis(side)];
    return Tube(*this).conductivity(half, side_axis(side));
  }
  // From the first period, so that both sides of a seam agree to the bit.
  const Grid& grid = support_.grid();
  const Node& given = side_sign(side) > 0 ? node : other;
  const Node lower = grid.wrapped(given);
  const Index number = lower_ends_.find(lower);
  if (!centroid && number >= 0 && whole_[number][side_axis(side)] > 0)
    return whole_[number][side_axis(side)];
  Tube tube(*this);
  std::optional<Point> moved = centroid;
  if (moved) *moved += grid.position(lower) - grid.position(given);
  return through(lower, side_axis(side), moved, tube);
}

double SeriesConductivity::along(const Point& from, const Point& to) const {
  return 1 / AdaptiveRule().mean(on_segment(resistivity_, from, to), unit_segment,
                                 {.relative = 0.01, .most_boxes = 400});
}

std::optional<SubgridConductivity::Coating> SeriesConductivity::towards(const Node& node,
                                                                        const Site& site,
                                                                        double distance) const {
  const Grid& grid = support_.grid();
  if (!cells_.contains(node) && !cells_.contains(grid.nearest_node(site.at))) return std::nullopt;
  // A site is only near the boundary, and a coating can be thinner than it is off.
  const Point surface = just_inside(support_.domain(), site);
  const bool is_inside = support_.domain().is_inside(node) && distance > 0;
  Point inner = grid.position(node);
  if (!is_inside) {  // as deep as the inside node that it draws on
    double reach = 0;
    for (int axis = 0; axis < grid.dimension(); ++axis)
      reach = std::max(reach, std::abs(site.normal[axis]) * grid.spacing(axis));
    inner = surface - std::max(reach + std::min(distance, 0.0), 0.1 * reach) * site.normal;
  }
  const double k = along(inner, inner);
  const double mean = along(inner, surface);
  const double excess = norm(surface - inner) * (1 / mean - 1 / k);
  if (!is_inside) return Coating{k, std::max(excess, 0.0)};
  return Coating{excess > 0 ? distance / (distance / k + excess) : mean, 0};
}

}  // namespace phifd
