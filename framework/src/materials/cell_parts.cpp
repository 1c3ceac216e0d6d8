#include "materials/cell_parts.hpp"

#include <algorithm>
#include <bit>

#include "base/gauss.hpp"
#include "geometry/grid_cells.hpp"
#include "materials/tolerances.hpp"
#include "phifd/projection.hpp"

namespace phifd {
namespace {

unsigned axes_of(const Point& normal) {
  unsigned axes = 0;
  for (int axis = 0; axis < 3; ++axis)
    axes |= std::abs(normal[axis]) > tolerance::negligible_slope ? 1U << axis : 0;
  return axes;
}

/// One region's φ at the corners of a box and at its centre.
struct RegionSamples {
  int region;
  Cube cube;
  bool is_cut;
  bool is_clear;  ///< so far from zero that not even a thin layer can lie within
  double bend;    ///< how far the centre is from the corners' mean, over their range
  Point slope;    ///< its change across the box
};

class PartMeasure {
 public:
  PartMeasure(const Regions& regions, const Regions::Locale& locale, const Box& box)
      : regions_(regions),
        locale_(locale),
        box_(box),
        size_(box.upper - box.lower),
        centre_(box.lower + 0.5 * size_) {}

  MaterialMap::Cell run() {
    boost::container::small_vector<RegionSamples, 4> cuts;
    bool is_smooth = true;
    for (const int region : locale_.regions) {
      const RegionSamples own = sample_region(region);
      if (!own.is_cut && (own.is_clear || region == 0)) continue;
      cuts.push_back(own);
      // A block's corner may bend as little as a small sphere, and its planes must be found.
      is_smooth = is_smooth && own.is_cut &&
                  (own.bend <= tolerance::plane_bend ||
                   (own.bend <= tolerance::oblique_bend &&
                    std::popcount(axes_of(unit(regions_.gradient(region, centre_)))) > 1));
      cell_.is_rough = cell_.is_rough || (region > 0 && own.bend > tolerance::kink_bend);
    }
    const bool is_flat = size_[0] * size_[1] * (box_.dimension == 3 ? size_[2] : 1) == 0;
    if (cuts.empty() || (cuts.size() == 1 && cuts[0].region == 0)) {
      add(only_material(), {1, centre_});
    } else if (cuts.size() == 1 && is_smooth && !is_flat) {
      by_plane(cuts[0]);
    } else {
      by_lines(cuts, is_smooth);
    }
    if (sums_.empty()) add(only_material(), {1, centre_});
    return finish();
  }

 private:
  RegionSamples sample_region(int region) const {
    const unsigned corners = 1U << box_.dimension;
    std::array<std::array<double, 9>, 3> at{};
    for (unsigned m = 0; m <= corners; ++m) {
      for (int axis = 0; axis < 3; ++axis)
        at[axis][m] = m == corners ? centre_[axis]
                                   : (corner_step(m)[axis] == 0 ? box_.lower : box_.upper)[axis];
    }
    const auto column = [&](int axis) { return std::span(at[axis]).first(corners + 1); };
    std::array<double, 9> phi{};
    regions_.evaluate(region, {column(0), column(1), column(2)}, std::span(phi).first(corners + 1));
    RegionSamples samples{region, {box_.dimension, box_.lower, size_}, false, false, 0, {}};
    double bulge = phi[corners];
    for (unsigned m = 0; m < corners; ++m) {
      bulge -= phi[m] / corners;
      for (int axis = 0; axis < box_.dimension; ++axis)
        samples.slope[axis] += (corner_step(m)[axis] == 0 ? -2.0 : 2.0) * phi[m] / corners;
    }
    const auto [least, most] = std::minmax_element(phi.begin(), phi.begin() + corners + 1);
    // A quadratic's mean lies two thirds of the way from that of its corners to its centre.
    for (unsigned m = 0; m < corners; ++m) samples.cube.phi[m] = phi[m] + 2 * bulge / 3;
    samples.is_cut = *least < 0 && *most >= 0;
    double off_plane = 0;  // a bend's two arms can cancel in the bulge
    for (unsigned m = 0; m < corners; ++m) {
      double on_plane = phi[corners];
      for (int axis = 0; axis < box_.dimension; ++axis)
        on_plane += (corner_step(m)[axis] == 0 ? -0.5 : 0.5) * samples.slope[axis];
      off_plane = std::max(off_plane, std::abs(phi[m] - on_plane));
    }
    samples.is_clear = std::max(*least, -*most) > 4 * off_plane;
    samples.bend = *most > *least ? std::abs(bulge) / (*most - *least) : 1;
    return samples;
  }

  void add(int material, const WetPart& part) {
    if (material == Stretch::dry || !(part.size > 0)) return;
    auto own = std::find_if(sums_.begin(), sums_.end(),
                            [&](const auto& sum) { return sum.first == material; });
    if (own == sums_.end()) own = sums_.insert(own, {material, {}});
    own->second += part;
  }

  /// Returns the axis across which the interface lies, if it does so.
  std::optional<int> note_normal(const Point& normal) {
    const unsigned axes = axes_of(normal);
    cell_.varying_axes |= axes;
    cell_.is_oblique = cell_.is_oblique || !std::has_single_bit(axes);
    return std::has_single_bit(axes) ? std::optional(std::countr_zero(axes)) : std::nullopt;
  }

  /// One smooth interface.
  void by_plane(const RegionSamples& cut) {
    const auto material = [&](bool is_inside) {
      for (const int region : locale_.regions) {
        if (region > 0 && (region == cut.region ? is_inside : regions_.phi(region, centre_) < 0))
          return region;
      }
      return locale_.otherwise;
    };
    const double volume = size_[0] * size_[1] * (box_.dimension == 3 ? size_[2] : 1);
    if (const std::optional<int> axis = note_normal(unit(cut.slope))) {
      note_line(*axis, centre_);
      return add_line(*axis, centre_, 1);
    }
    const WetPart inside = cut.cube.cut();
    add(material(true), inside);
    add(material(false), {volume - inside.size, volume * centre_ - inside.moment});
  }

  std::vector<Stretch> line_through(int axis, Point at) const {
    Point to = at;
    at[axis] = box_.lower[axis];
    to[axis] = box_.upper[axis];
    return regions_.trace(locale_, at, to);
  }

  /// Notes where a line across the box changes material.
  std::vector<Stretch> note_line(int axis, const Point& through) {
    std::vector<Stretch> line = line_through(axis, through);
    for (std::size_t i = 1; i < line.size(); ++i) {
      const double at = box_.lower[axis] + line[i].begin * size_[axis];
      const auto insert = [&](std::vector<double>& places) {
        const auto is_same = [&](double other) {
          return std::abs(other - at) < tolerance::sliver * size_[axis];
        };
        if (std::none_of(places.begin(), places.end(), is_same))
          places.insert(std::upper_bound(places.begin(), places.end(), at), at);
      };
      insert(breaks_[axis]);
      if (line[i].material == Stretch::dry || line[i - 1].material == Stretch::dry) continue;
      if (note_normal(line[i].normal) == axis) insert(cell_.planes[axis]);
    }
    return line;
  }

  void add_line(int axis, Point at, double weight) {
    const std::vector<Stretch> line = line_through(axis, at);
    for (std::size_t i = 0; i < line.size(); ++i) {
      const auto& [begin, end, material, normal] = line[i];
      at[axis] = box_.lower[axis] + (begin + end) / 2 * size_[axis];
      add(material, {weight * (end - begin), weight * (end - begin) * at});
      if (i > 0 && material != Stretch::dry && line[i - 1].material != Stretch::dry)
        note_normal(normal);
    }
  }

  /// Follows a region's φ down from the centre of the box, until it is negative. The gradient is
  /// taken only along the axes on which `free` is not zero.
  template <class Confine>
  Projected descend(int region, int passes, const Point& free, const Confine& confine) const {
    Projected point{centre_};
    const auto sample = [&](std::span<Projected> /*points*/) {
      point.phi = regions_.phi(region, point.at);
      if (point.phi >= 0) point.gradient = regions_.gradient(region, point.at);
      for (int axis = 0; axis < 3; ++axis) point.gradient[axis] *= free[axis] != 0 ? 1 : 0;
    };
    project({&point, 1}, {.passes = passes, .ends_inside = true}, sample,
            [&](std::size_t /*i*/, const Point& step) { return confine(point, step); });
    return point;
  }

  /// A point of the box within the region, so that even a speck is found. The search ends once
  /// three steps have led out of the box.
  std::optional<Point> point_within(int region) const {
    int steps_outside = 0;
    const Projected end = descend(region, 60, size_, [&](const Projected& from, const Point& step) {
      Point at = from.at + step;
      for (int axis = 0; axis < 3; ++axis)
        at[axis] = std::clamp(at[axis], box_.lower[axis], box_.upper[axis]);
      steps_outside += at != from.at + step ? 1 : 0;
      return steps_outside < 3 ? std::optional(at) : std::nullopt;
    });
    return end.phi < 0 ? std::optional(end.at) : std::nullopt;
  }

  /// The material of a box in which no interface was found. A box that is all but dry has the one
  /// that lies just inside the wall.
  int only_material() const {
    const bool has_wall = locale_.regions.size() > 1 && locale_.regions[0] == 0;
    if (!has_wall) return regions_.material_at(locale_, centre_);
    const auto confine = [&](const Projected& from, const Point& step) -> std::optional<Point> {
      if (!(norm(step) < norm(size_))) return std::nullopt;
      return regions_.nudged(from.at + step - 1e-5 * norm(size_) * unit(from.gradient));
    };
    return regions_.material_at(locale_, descend(0, 8, {1, 1, 1}, confine).at);
  }

  /// Finds how far a region's part reaches, by going to the middle of one chord after another.
  void note_extent(int region, Point at) {
    for (int step = 0; step < 2 * box_.dimension - 1; ++step) {
      const int axis = step % box_.dimension;
      if (size_[axis] == 0) continue;
      const double own = (at[axis] - box_.lower[axis]) / size_[axis];
      for (const Stretch& stretch : note_line(axis, at)) {
        if (stretch.material == region && stretch.begin <= own && own <= stretch.end)
          at[axis] = box_.lower[axis] + (stretch.begin + stretch.end) / 2 * size_[axis];
      }
    }
  }

  /// Gauss points between the breaks, with weights that sum to 1.
  std::vector<GaussPoint> points_across(int axis, bool is_coarse) const {
    if (size_[axis] == 0) return {{centre_[axis], 1}};
    const auto rule =
        gauss_rule(is_coarse ? 2 : (cell_.is_oblique || breaks_[axis].empty() ? 4 : 1));
    std::vector<GaussPoint> points;
    double from = box_.lower[axis];
    for (std::size_t i = 0; i <= breaks_[axis].size(); ++i) {
      const double to = i < breaks_[axis].size() ? breaks_[axis][i] : box_.upper[axis];
      for (const auto& [at, weight] : rule)
        points.push_back({from + at * (to - from), weight * (to - from) / size_[axis]});
      from = to;
    }
    return points;
  }

  /// Exact along each line, and so for layers and blocks along the axes however thin.
  void by_lines(const boost::container::small_vector<RegionSamples, 4>& cuts, bool is_smooth) {
    for (int axis = 0; axis < box_.dimension; ++axis) {
      if (size_[axis] > 0) note_line(axis, centre_);
    }
    Point steepness{};
    bool any = false;
    bool is_fine = false;
    for (const RegionSamples& cut : cuts) {
      if (cut.region == 0) continue;
      // What holds a corner of the box is not lost between the lines.
      const bool is_plain = is_smooth || (cut.is_cut && cell_.is_oblique);
      const std::optional<Point> within = is_plain ? std::nullopt : point_within(cut.region);
      is_fine = is_fine || within;
      if (within) note_extent(cut.region, *within);
      any = any || within || cut.is_cut;
      for (int axis = 0; axis < 3; ++axis) steepness[axis] += std::abs(unit(cut.slope)[axis]);
    }
    if (!any) return;
    // A thin part that bends may pass the middle by, but not the rim.
    for (int axis = 0; axis < box_.dimension && is_fine; ++axis) {
      for (const Point& corner : {box_.lower, box_.upper}) {
        if (size_[axis] > 0) note_line(axis, corner);
      }
    }
    for (int axis = 0; axis < 3; ++axis)
      steepness[axis] = size_[axis] > 0
                            ? steepness[axis] + static_cast<double>(cell_.varying_axes >> axis & 1U)
                            : -1;
    const auto along =
        static_cast<int>(std::max_element(steepness.begin(), steepness.end()) - steepness.begin());
    const auto seconds = points_across((along + 2) % 3, !is_fine);
    for (const auto& [first, first_weight] : points_across((along + 1) % 3, !is_fine)) {
      for (const auto& [second, second_weight] : seconds) {
        Point at{};
        at[(along + 1) % 3] = first;
        at[(along + 2) % 3] = second;
        add_line(along, at, first_weight * second_weight);
      }
    }
  }

  MaterialMap::Cell finish() {
    double wet = 0;
    for (const auto& sum : sums_) wet += sum.second.size;
    for (const auto& [material, part] : sums_) {
      if (part.size > tolerance::least_part * wet)
        cell_.parts.push_back({material, part.size / wet, part.centre()});
    }
    if (cell_.parts.size() < 2) return {std::move(cell_.parts)};
    cell_.is_rough = cell_.is_rough || cell_.parts.size() > 2;
    return std::move(cell_);
  }

  const Regions& regions_;
  const Regions::Locale& locale_;
  Box box_;
  Point size_;
  Point centre_;
  boost::container::small_vector<std::pair<int, WetPart>, 4> sums_;
  std::array<std::vector<double>, 3> breaks_;
  MaterialMap::Cell cell_;
};

}  // namespace

MaterialMap::Cell measure_parts(const Regions& regions, const Regions::Locale& locale,
                                const Box& box) {
  return PartMeasure(regions, locale, box).run();
}

}  // namespace phifd
