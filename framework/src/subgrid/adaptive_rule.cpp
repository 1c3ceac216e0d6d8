#include "subgrid/adaptive_rule.hpp"

#include <algorithm>
#include <bit>
#include <limits>

#include "base/gauss.hpp"
#include "base/slabs.hpp"
#include "subgrid/tolerances.hpp"

namespace phifd {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();

/// Calls `visit(indices)` for a lattice with `count` points along each axis that is not flat.
template <class Visit>
void for_each_index(const Region& box, Index count, const Visit& visit) {
  Node counts{};
  for (int axis = 0; axis < 3; ++axis) counts[axis] = box.lower[axis] < box.upper[axis] ? count : 1;
  for (Index k = 0; k < counts[2]; ++k) {
    for (Index j = 0; j < counts[1]; ++j) {
      for (Index i = 0; i < counts[0]; ++i) visit(Node{i, j, k}, counts);
    }
  }
}

constexpr Index samples_by_axis = 5;  // samples along each axis, for one fourth difference

/// Those along which the samples would be more than a step apart.
unsigned long_axes(const Region& region) {
  unsigned axes = 0;
  for (int axis = 0; axis < 3; ++axis)
    axes |= region.upper[axis] - region.lower[axis] > samples_by_axis * region.step[axis]
                ? 1U << axis
                : 0;
  return axes;
}

void add_samples(const Region& region, PointList& points) {
  const Point size = region.upper - region.lower;
  for_each_index(region, samples_by_axis, [&](const Node& index, const Node& /*counts*/) {
    Point at = region.lower;
    for (int axis = 0; axis < 3; ++axis)
      at[axis] += size[axis] * static_cast<double>(index[axis]) / (samples_by_axis - 1);
    add_point(points, at, region.normal);
  });
}

Enclosure enclose_by_samples(const Region& region, std::span<const double> v) {
  if (std::ranges::none_of(v, [](double value) { return std::isfinite(value); }))
    return {-endless, endless};
  const auto [least, most] = std::minmax_element(v.begin(), v.end());
  Enclosure enclosure{*least, *most};
  const double limit = tolerance::smooth_difference * (*most - *least) +
                       tolerance::sample_rounding * std::abs(*most);
  Index first = 0;
  for_each_index(region, samples_by_axis, [&](const Node& index, const Node& counts) {
    const double* at = &v[first++];
    for (Index axis = 0, s = 1; axis < 3; s *= counts[axis++]) {
      if (index[axis] != 0 || counts[axis] == 1) continue;
      if (!(std::abs(at[0] - 4 * at[s] + 6 * at[2 * s] - 4 * at[3 * s] + at[4 * s]) <= limit))
        enclosure.rough_axes |= 1U << axis;
    }
  });
  return enclosure;
}

std::array<Region, 2> parts_of(const Region& box, int axis, double from, double to) {
  std::array parts{box, box};
  parts[0].upper[axis] = from;
  parts[1].lower[axis] = to;
  return parts;
}

}  // namespace

Enclosure enclose(const Function& function, const Region& region) {
  const std::optional<Enclosure> own = function.enclose(region);
  if (!own) return enclose(function, std::span(&region, 1))[0];
  Enclosure enclosure = *own;
  for (int axis = 0; axis < 3; ++axis) {
    if (region.lower[axis] == region.upper[axis]) enclosure.rough_axes &= ~(1U << axis);
  }
  enclosure.planar_axes &= enclosure.rough_axes;
  return enclosure;
}

std::vector<Enclosure> enclose(const Function& function, std::span<const Region> regions) {
  std::vector<Enclosure> all;
  if (!function.is_plain_callable()) {
    for (const Region& region : regions) all.push_back(enclose(function, region));
    return all;
  }
  PointList points;
  std::vector<std::size_t> ends{0};
  for (std::size_t next = 0; next < regions.size();) {
    if (long_axes(regions[next]) == 0) add_samples(regions[next], points);
    ends.push_back(points.size());
    if (++next < regions.size() && points.size() < large_batch) continue;
    const std::vector<double> values = values_at(function, points);
    for (std::size_t i = 1; i < ends.size(); ++i) {
      const Region& region = regions[all.size()];
      all.push_back(ends[i] == ends[i - 1]
                        ? Enclosure{-endless, endless, long_axes(region)}
                        : enclose_by_samples(region, std::span(values).subspan(
                                                         ends[i - 1], ends[i] - ends[i - 1])));
    }
    points.clear();
    ends.resize(1);
  }
  return all;
}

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

std::vector<double> values_at(const Function& function, const Points& at) {
  std::vector<double> values(at.size());
  function.evaluate(at, values);
  return values;
}

void add_point(PointList& points, const Point& at, const std::optional<Point>& normal) {
  if (normal) {
    points.add(at, *normal);
  } else {
    points.add(at);
  }
}

std::optional<std::array<Region, 2>> Planes::split(const Region& box, int axis,
                                                   double original_length) {
  constexpr double resolution = 4 * std::numeric_limits<double>::epsilon();
  constexpr std::size_t most_remembered = 256;
  const double lower = box.lower[axis];
  const double upper = box.upper[axis];
  const double least = resolution * std::max({std::abs(lower), std::abs(upper), original_length});
  if (upper - lower <= least) {
    // A little wider, so that what lies on either side is decided.
    if (gaps_[axis].size() < most_remembered) gaps_[axis].push_back({lower - least, upper + least});
    return std::nullopt;
  }
  for (const auto& [from, to] : gaps_[axis]) {
    if (from < upper && to > lower)
      return parts_of(box, axis, std::max(from, lower), std::min(to, upper));
  }
  return parts_of(box, axis, (lower + upper) / 2, (lower + upper) / 2);
}

void AdaptiveRule::add_gauss_points(const Region& box, double weight, int count) {
  for_each_index(box, count, [&](const Node& index, const Node& counts) {
    Point at = box.lower;
    double own = weight;
    for (int axis = 0; axis < 3; ++axis) {
      const GaussPoint& abscissa = gauss_rule(static_cast<int>(counts[axis]))[index[axis]];
      at[axis] += abscissa.at * (box.upper[axis] - box.lower[axis]);
      own *= abscissa.weight;
    }
    add_point(points_, at, box.normal);
    weights_.push_back(own);
  });
}

void AdaptiveRule::tally(const Part& part, double sign) {
  const Enclosure& e = part.enclosure;
  least_mean_ += sign * part.weight * std::max({e.lower, -e.upper, 0.0});
  if (part.doubt == endless) {
    unbounded_ += static_cast<Index>(sign);
  } else {
    error_bound_ += sign * part.doubt;
  }
}

void AdaptiveRule::add(const Function& function, Region box, double weight, const Effort& effort) {
  if (weight == 0) return;
  box.step = box.upper - box.lower;
  Part part{box, weight, enclose(function, box), 0};
  Enclosure& e = part.enclosure;
  if (!effort.finds_planes) e.planar_axes = 0;
  if (e.rough_axes != 0) {
    const double doubt = weight * (e.upper - e.lower);
    part.doubt = e.planar_axes == 0 && doubt < endless ? doubt : endless;
    open_.push_back(part);
    std::push_heap(open_.begin(), open_.end());
  } else {
    add_gauss_points(box, weight, e.lower < e.upper ? 3 : (effort.least_halvings > 0 ? 2 : 1));
  }
  tally(part, 1);
}

void AdaptiveRule::add_halved(const Function& function, const Region& box, double weight, int axis,
                              int times, const Effort& effort) {
  if (axis == 3) return add(function, box, weight, effort);
  if (times == 0 || box.lower[axis] == box.upper[axis])
    return add_halved(function, box, weight, axis + 1, effort.least_halvings, effort);
  const double middle = (box.lower[axis] + box.upper[axis]) / 2;
  for (const Region& half : parts_of(box, axis, middle, middle))
    add_halved(function, half, weight / 2, axis, times - 1, effort);
}

void AdaptiveRule::cover(const Function& function, const Region& box, const Effort& effort) {
  points_.clear();
  weights_.clear();
  open_.clear();
  error_bound_ = least_mean_ = 0;
  unbounded_ = 0;
  add_halved(function, box, 1, 0, effort.least_halvings, effort);
  for (Index boxes = 1; !open_.empty() && boxes < effort.most_boxes; ++boxes) {
    if (unbounded_ == 0 && error_bound_ <= effort.relative * least_mean_ + effort.absolute) break;
    std::pop_heap(open_.begin(), open_.end());
    const Part worst = open_.back();
    open_.pop_back();
    tally(worst, -1);
    if (worst.doubt > error_bound_) {  // the running sum has lost its digits
      error_bound_ = 0;
      for (const Part& part : open_) error_bound_ += part.doubt < endless ? part.doubt : 0;
    }

    // The longest of the axes that matter.
    const unsigned axes =
        worst.enclosure.planar_axes != 0 ? worst.enclosure.planar_axes : worst.enclosure.rough_axes;
    int axis = std::countr_zero(axes);
    for (int other = axis + 1; other < 3; ++other) {
      if ((axes >> other & 1U) != 0 &&
          fraction(worst.box, box, other) > fraction(worst.box, box, axis))
        axis = other;
    }
    const auto parts = planes_.split(worst.box, axis, box.upper[axis] - box.lower[axis]);
    for (int i = 0; i < 2 && parts; ++i)
      add(function, (*parts)[i], worst.weight * fraction((*parts)[i], worst.box, axis), effort);
  }
  for (const Part& part : open_) add_gauss_points(part.box, part.weight, 2);
}

double AdaptiveRule::mean(const Function& function, const Region& box, const Effort& effort) {
  cover(function, box, effort);
  const std::vector<double> values = values_at(function, points_);
  double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i) sum += weights_[i] * values[i];
  return sum;
}

}  // namespace phifd
