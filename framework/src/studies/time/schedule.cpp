#include "studies/time/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "phifd/error.hpp"

namespace phifd {
namespace {

/// Of the time since a singularity, which is the only scale there.
constexpr double singular_step = 1.0 / 8;

/// Bounds on the whole box are loose where time and place mix, so a rough box is halved.
Function::TimeEnclosure enclose_by_halves(const Function& datum, const Function::Region& box,
                                          const Function::Period& period, int halvings) {
  const Function::TimeEnclosure whole = datum.enclose_in_time(box, period);
  if (!whole.is_rough || whole.switches || halvings == 0) return whole;
  const Point size = box.upper - box.lower;
  const auto axis = std::max_element(size.begin(), size.end()) - size.begin();
  Function::TimeEnclosure all{false, false};
  for (const bool is_upper : {false, true}) {
    Function::Region half = box;
    (is_upper ? half.lower : half.upper)[axis] = box.lower[axis] + size[axis] / 2;
    const Function::TimeEnclosure own = enclose_by_halves(datum, half, period, halvings - 1);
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
    const Function::TimeEnclosure enclosure = schedule_.enclose_in_time({from, to, to - from});
    if (!enclosure.is_rough || (!enclosure.switches && to <= singular_until_)) return std::nullopt;
    const double middle = (from + to) / 2;
    if (to - from <= schedule_.hair()) {
      const bool is_within_front = !enclosure.switches &&
                                   schedule_.has_front(from - 2 * schedule_.hair()) &&
                                   schedule_.has_front(to + schedule_.hair());
      return is_within_front ? std::nullopt : std::optional(from);
    }
    if (!enclosure.switches && to - from < shortest_front * schedule_.end_ &&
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

Function::TimeEnclosure Schedule::enclose_in_time(const Function::Period& period) const {
  constexpr int halvings = 12;
  Function::TimeEnclosure all{false, false};
  for (const Function& datum : data_) {
    const Function::TimeEnclosure own = enclose_by_halves(datum, box_, period, halvings);
    all = {all.changes || own.changes, all.is_rough || own.is_rough, all.switches || own.switches};
  }
  return all;
}

bool Schedule::has_front(double t) const {
  const Function::TimeEnclosure enclosure = enclose_in_time({t, t + hair(), hair()});
  return enclosure.is_rough && !enclosure.switches;
}

Schedule::Phase Schedule::phase_from(double begin) const {
  constexpr int most_at_once = 10'000;  // bounds can stay undecided for a while at a tangency
  const auto given =
      std::upper_bound(given_switches_.begin(), given_switches_.end(), begin + resolution());
  const double limit =
      given != given_switches_.end() && *given < end_ - resolution() ? *given : end_;
  Phase phase{begin, limit, begin + (begin > 0 ? hair() : 0), limit - (limit < end_ ? hair() : 0),
              false};
  phase.singular_for = singular_time(phase);
  Search search(*this, begin + phase.singular_for);
  for (int passed = 0;; ++passed) {
    const std::optional<double> found = search.first_switch(phase.first, phase.last);
    if (!found) break;
    if (*found > phase.first + resolution()) {
      phase.last = *found;
      if (*found < limit - resolution()) phase.end = *found;
      break;
    }
    if (passed == most_at_once) throw Search::too_fast(begin);
    phase.first = std::min(*found + resolution() / 2, phase.last);
    if (phase.first == phase.last) break;
  }
  phase.is_constant = !enclose_in_time({phase.first, phase.last, phase.last - phase.first}).changes;
  return phase;
}

double Schedule::singular_time(const Phase& phase) const {
  const auto is_rough = [&](double since, double step) {
    const Function::TimeEnclosure enclosure = enclose_in_time(
        {phase.data_time(phase.begin + since), phase.data_time(phase.begin + since + step), step});
    return enclosure.is_rough && !enclosure.switches;
  };
  double since = 1000 * resolution();
  if (!is_rough(0, since) || has_front(phase.begin + since) ||
      is_rough((phase.end - phase.begin) / 2, since))
    return 0;
  while (phase.begin + since < phase.last && is_rough(since, singular_step * since)) since *= 2;
  return since;
}

double Schedule::time_scale(const Phase& phase, double t, double longest) const {
  constexpr double steps_for_a_front = 100;
  if (phase.is_constant) return longest;
  if (const double since = t - phase.begin; since < phase.singular_for)
    return std::min(longest, std::max(singular_step * since, resolution()));
  const double from = phase.data_time(t);
  const double for_a_front = (phase.end - phase.begin) / steps_for_a_front;
  double step = longest;
  for (; step > resolution(); step /= 2) {
    const double to = phase.data_time(t + step);
    if (!enclose_in_time({from, to, step}).is_rough) break;
    if (step <= for_a_front && (has_front(from) || has_front(to))) break;
  }
  return step;
}

bool Schedule::outruns(const Phase& phase, double from, double to, double step) const {
  constexpr double least_steps_for_a_front = 20;
  constexpr double caution = 2;  // of the bounds, in the tail of a pulse
  if (phase.is_constant) return false;
  if (phase.singular_for == 0 && has_front(phase.data_time((from + to) / 2)))
    return least_steps_for_a_front * step > 1.001 * (phase.end - phase.begin);
  // No step follows a root of t from its start, and none needs to.
  if (phase.singular_for > 0)
    from = std::max(from, phase.begin + std::max(phase.singular_for, step / 2));
  if (from >= to) return false;
  return enclose_in_time({phase.data_time(from), phase.data_time(to), step / caution}).is_rough;
}

std::vector<double> Schedule::telling_times() const {
  constexpr std::size_t most = 8;
  constexpr double golden = 0.382;  // so that it meets no zero of a wave
  std::vector<double> times;
  for (double t = 0; t < end_ && times.size() < most;) {
    const Phase phase = phase_from(t);
    times.push_back(phase.data_time(t + golden * (phase.end - t)));
    t = phase.end;
  }
  return times;
}

}  // namespace phifd
