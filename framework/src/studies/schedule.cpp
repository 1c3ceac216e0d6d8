#include "studies/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "phifd/error.hpp"

namespace phifd {
namespace {

/// Of the time since a singularity, which is the only scale there.
constexpr double singular_step = 1.0 / 8;

/// Bounds on the whole box are loose where time and place mix, so a rough box is halved.
Function::Course course_in(const Function& datum, const Function::Region& box,
                           const Function::Period& period, int halvings) {
  const Function::Course whole = datum.forecast(box, period);
  if (!whole.is_rough || whole.switches || halvings == 0) return whole;
  const Point size = box.upper - box.lower;
  const auto axis = std::max_element(size.begin(), size.end()) - size.begin();
  Function::Course all{false, false};
  for (const bool is_upper : {false, true}) {
    Function::Region half = box;
    (is_upper ? half.lower : half.upper)[axis] = box.lower[axis] + size[axis] / 2;
    const Function::Course own = course_in(datum, half, period, halvings - 1);
    if (own.is_rough) return own;
    all.changes = all.changes || own.changes;
  }
  return all;
}

}  // namespace

/// Bisects for the first switch.
class Schedule::Search {
 public:
  /// Until `singular_until` only what switches everywhere at once counts.
  Search(const Schedule& schedule, double singular_until)
      : schedule_(schedule), singular_until_(singular_until) {}

  /// A time at most a hair before it.
  std::optional<double> first_switch(double from, double to) {
    constexpr double shortest_front = 1.0 / 256;  // of the run; in a longer period one may pause
    if (++visits_ > most_visits) throw too_fast(from);
    const Function::Course course = schedule_.forecast({from, to, to - from});
    if (!course.is_rough || (!course.switches && to <= singular_until_)) return std::nullopt;
    const double middle = (from + to) / 2;
    if (to - from <= schedule_.hair()) {
      const bool is_within_front = !course.switches &&
                                   schedule_.has_front(from - 2 * schedule_.hair()) &&
                                   schedule_.has_front(to + schedule_.hair());
      return is_within_front ? std::nullopt : std::optional(from);
    }
    if (!course.switches && to - from < shortest_front * schedule_.end_ &&
        schedule_.has_front(from) && schedule_.has_front(middle) && schedule_.has_front(to))
      return std::nullopt;
    const std::optional<double> early = first_switch(from, middle);
    return early ? early : first_switch(middle, to);
  }

  static InputError too_fast(double t) {
    return InputError(
        fmt::format("f or g varies too fast to be followed to time.end, as it does near t = {:g}. "
                    "Check its units of time, or give its mean in its place",
                    t));
  }

 private:
  static constexpr Index most_visits = 4'000'000;

  const Schedule& schedule_;
  double singular_until_;
  Index visits_ = 0;
};

Schedule::Schedule(const Problem& problem)
    : box_{problem.grid.box().lower, problem.grid.box().upper},
      end_(problem.time.value().end),
      given_switches_(problem.time->switches) {
  Equation equation = problem.equation;
  for (const Function* datum : equation.data()) {
    if (datum->depends_on_time()) data_.push_back(*datum);
  }
  std::sort(given_switches_.begin(), given_switches_.end());
}

Function::Course Schedule::forecast(const Function::Period& period) const {
  constexpr int halvings = 12;
  Function::Course all{false, false};
  for (const Function& datum : data_) {
    const Function::Course own = course_in(datum, box_, period, halvings);
    all = {all.changes || own.changes, all.is_rough || own.is_rough, all.switches || own.switches};
  }
  return all;
}

bool Schedule::has_front(double t) const {
  const Function::Course course = forecast({t, t + hair(), hair()});
  return course.is_rough && !course.switches;
}

Schedule::Stretch Schedule::stretch_from(double begin) const {
  constexpr int most_at_once = 10'000;  // bounds can stay undecided for a while at a tangency
  const auto given =
      std::upper_bound(given_switches_.begin(), given_switches_.end(), begin + resolution());
  const double limit =
      given != given_switches_.end() && *given < end_ - resolution() ? *given : end_;
  Stretch stretch{begin, limit, begin + (begin > 0 ? hair() : 0),
                  limit - (limit < end_ ? hair() : 0), false};
  stretch.singular_for = singular_time(stretch);
  Search search(*this, begin + stretch.singular_for);
  for (int passed = 0;; ++passed) {
    const std::optional<double> found = search.first_switch(stretch.first, stretch.last);
    if (!found) break;
    if (*found > stretch.first + resolution()) {
      stretch.last = *found;
      if (*found < limit - resolution()) stretch.end = *found;
      break;
    }
    if (passed == most_at_once) throw Search::too_fast(begin);
    stretch.first = std::min(*found + resolution() / 2, stretch.last);
    if (stretch.first == stretch.last) break;
  }
  stretch.is_constant =
      !forecast({stretch.first, stretch.last, stretch.last - stretch.first}).changes;
  return stretch;
}

double Schedule::singular_time(const Stretch& stretch) const {
  const auto is_rough = [&](double since, double step) {
    const Function::Course course =
        forecast({stretch.data_time(stretch.begin + since),
                  stretch.data_time(stretch.begin + since + step), step});
    return course.is_rough && !course.switches;
  };
  double since = 1000 * resolution();
  if (!is_rough(0, since) || has_front(stretch.begin + since) ||
      is_rough((stretch.end - stretch.begin) / 2, since))
    return 0;
  while (stretch.begin + since < stretch.last && is_rough(since, singular_step * since)) since *= 2;
  return since;
}

double Schedule::time_scale(const Stretch& stretch, double t, double longest) const {
  constexpr double steps_for_a_front = 100;
  if (stretch.is_constant) return longest;
  if (const double since = t - stretch.begin; since < stretch.singular_for)
    return std::min(longest, std::max(singular_step * since, resolution()));
  const double from = stretch.data_time(t);
  const double for_a_front = (stretch.end - stretch.begin) / steps_for_a_front;
  double step = longest;
  for (; step > resolution(); step /= 2) {
    const double to = stretch.data_time(t + step);
    if (!forecast({from, to, step}).is_rough) break;
    if (step <= for_a_front && (has_front(from) || has_front(to))) break;
  }
  return step;
}

bool Schedule::outruns(const Stretch& stretch, double from, double to, double step) const {
  constexpr double least_steps_for_a_front = 20;
  constexpr double caution = 2;  // of the bounds, in the tail of a pulse
  if (stretch.is_constant) return false;
  if (stretch.singular_for == 0 && has_front(stretch.data_time((from + to) / 2)))
    return least_steps_for_a_front * step > 1.001 * (stretch.end - stretch.begin);
  // No step follows a root of t from its start, and none needs to.
  if (stretch.singular_for > 0)
    from = std::max(from, stretch.begin + std::max(stretch.singular_for, step / 2));
  if (from >= to) return false;
  return forecast({stretch.data_time(from), stretch.data_time(to), step / caution}).is_rough;
}

std::vector<double> Schedule::telling_times() const {
  constexpr std::size_t most = 8;
  constexpr double golden = 0.382;  // so that it meets no zero of a wave
  std::vector<double> times;
  for (double t = 0; t < end_ && times.size() < most;) {
    const Stretch stretch = stretch_from(t);
    times.push_back(stretch.data_time(t + golden * (stretch.end - t)));
    t = stretch.end;
  }
  return times;
}

}  // namespace phifd
