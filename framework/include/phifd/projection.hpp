#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "phifd/point.hpp"

namespace phifd {

/// A point on its way to a zero of φ.
struct Projected {
  Point at;
  double phi = 0;    ///< at the place where it was last sampled
  Point gradient{};  ///< likewise; or any direction along which φ grows at that rate
  bool is_moving = true;
};

struct ProjectionSteps {
  int passes;
  /// If set, each step goes a little beyond the zero, and a point stops as soon as φ < 0 there.
  bool ends_inside = false;
};

/// Moves points towards the zero of φ, by Newton's method along its gradient.
///
/// In each pass, `sample(points)` sets every `phi` and `gradient`, so that a level set is evaluated
/// in batches. Then `confine(i, step)` gives the next place of the i-th point, which is its present
/// place plus the step unless the caller has bounds to keep. It returns nothing to stop that point.
/// A point also stops where the gradient is zero.
template <class Sample, class Confine>
void project(std::span<Projected> points, const ProjectionSteps& how, const Sample& sample,
             const Confine& confine) {
  const double overshoot = how.ends_inside ? 1.01 : 1;
  for (int pass = 0; pass < how.passes && std::ranges::any_of(points, &Projected::is_moving);
       ++pass) {
    sample(points);
    for (std::size_t i = 0; i < points.size(); ++i) {
      Projected& point = points[i];
      const Point normal = unit(point.gradient);
      if (normal == Point{} || (how.ends_inside && point.phi < 0)) point.is_moving = false;
      if (!point.is_moving) continue;
      const double distance = point.phi / dot(point.gradient, normal);
      const std::optional<Point> next = confine(i, -overshoot * distance * normal);
      point.at = next.value_or(point.at);
      point.is_moving = next.has_value();
    }
  }
}

}  // namespace phifd
