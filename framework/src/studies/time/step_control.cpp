#include "studies/time/step_control.hpp"

#include <fmt/format.h>

#include "measure/measure.hpp"
#include "measure/tolerances.hpp"

namespace phifd {
namespace {

constexpr int euler_parts = 4;             // of a fixed step
constexpr double steps_to_die_away = 2.5;  // for a fast mode that a slower one has hidden

}  // namespace

void StepControl::begin(const Schedule::Phase& phase) {
  phase_ = phase;
  stepper_.past().restart();
  damp_until_ = phase.begin;
  wish_ = 0;
}

void StepControl::advance_to(double stop) {
  if (now() < stop) change_in_a_cell_ = 0;
  watch_from_ = (phase_.begin + stop) / 2;
  for (; now() < stop; ++steps_) {
    if (study_.step) {
      take_fixed_step(next_time(stop, *study_.step));
    } else {
      take_adaptive_step(stop);
    }
  }
}

double StepControl::next_time(double stop, double h) const {
  const double count = std::ceil((stop - now()) / h - 1e-6);
  return count <= 1 ? stop : now() + (stop - now()) / count;
}

TimeStep StepControl::attempt(double t, int order) {
  const std::string stage =
      fmt::format("t = {:.4g} of {:.4g}, after {} steps", now(), study_.end, steps_);
  observer_.progress(stage);
  try {
    TimeStep step =
        stepper_.attempt(t, phase_.is_constant ? phase_.first : phase_.data_time(t), order,
                         {[&](const std::string& /*iteration*/) { observer_.progress(stage); }});
    if (!std::isfinite(step.departure)) throw NumericalError("u has grown without bound");
    return step;
  } catch (const NumericalError& error) {
    throw NumericalError(fmt::format("in the step to t = {:g}, {}", t, error.what()) +
                         (study_.step && growth_rate_ * *study_.step > 1
                              ? ". With a negative c or a, time.step may be too long"
                              : ""));
  }
}

void StepControl::accept(TimeStep step) {
  scale_ = std::max(scale_, step.departure);
  last_length_ = step.level.t - now();
  if (step.level.t > watch_from_)
    change_in_a_cell_ =
        std::max(change_in_a_cell_, stepper_.store().change_within_a_cell_time(step.rate));
  stepper_.past().push(std::move(step.level));
  last_ = std::move(step);
}

/// BDF2 oscillates in a mode that decays by more than a half in a step. This tells whether the one
/// that changes fastest is near that, from two parts of a step.
bool StepControl::has_fast_decay(const TimeStep& step) const {
  constexpr double fast = 0.4 / euler_parts;
  const std::span<const double> mass = stepper_.store().mass();
  double fall = 0;
  double rate = 0;
  for (Index i = 0; i < std::ssize(mass); ++i) {
    if (mass[i] == 0) continue;
    fall = std::max(fall, std::abs(last_.rate[i]) - std::abs(step.rate[i]));
    rate = std::max(rate, std::abs(last_.rate[i]));
  }
  Team& team = stepper_.team();
  return maximum(team, fall) > fast * maximum(team, rate) && step.change > step.noise;
}

void StepControl::take_fixed_step(double t) {
  const double from = now();
  const double h = t - from;
  longest_ = std::max(longest_, h);
  if (!outrun_at_ && schedule_.outruns(phase_, from, t, h)) outrun_at_ = from;
  const Bdf& past = stepper_.past();
  const bool damps = from < damp_until_ || from - phase_.begin < h / 2 || !past.can_step(h / 3);
  // Thirds of order 2 have the matrix of Euler's quarters, and lead from them to whole steps.
  const int parts = damps ? euler_parts : (past.can_step(h) ? 1 : 3);
  for (int part = 1; part <= parts; ++part) {
    TimeStep step = attempt(part == parts ? t : from + part * h / parts, damps ? 1 : 2);
    if (damps && part == parts && has_fast_decay(step)) damp_until_ = t + steps_to_die_away * h;
    accept(std::move(step));
  }
}

void StepControl::take_adaptive_step(double stop) {
  // The errors of N steps add up to N times their own, and N goes as the cube root of that.
  // Where u grows they are never forgotten, and so must be smaller.
  const double tolerance =
      3 *
      std::pow(study_.tolerance / std::max(1.0, std::min(growth_rate_ * study_.end, 100.0)), 1.5);
  const double longest = schedule_.time_scale(
      phase_, now(), growth_rate_ > 0 ? std::min(stop - now(), 1 / growth_rate_) : stop - now());
  // Whatever is faster than this has died away by `stop`, and its error with it.
  const double shortest =
      std::max(0.7 * std::sqrt(study_.tolerance) * longest, schedule_.resolution() / 10);
  const Bdf& past = stepper_.past();
  wish_ = std::max(wish_, shortest);
  for (;;) {
    if (!past.can_step(next_time(stop, std::min(wish_, longest)) - now())) {
      if (wish_ > 1.5 * shortest) wish_ = shortest;
      if (const double t = next_time(stop, wish_); !past.can_step(t - now()))
        return accept(attempt(t, 1));
    }
    TimeStep step = attempt(next_time(stop, std::min(wish_, longest)), 2);
    const double h = step.level.t - now();
    const double allowed = tolerance * std::max(scale_, step.departure) + step.noise;
    const double room =
        step.error > 0 ? std::cbrt(allowed / step.error) : INFINITY;  // for the step
    if (room < 1 && std::min(h, wish_) > 1.1 * shortest) {
      wish_ = std::max(shortest, h * std::max(0.8 * room, 0.2));
      continue;
    }
    accept(std::move(step));
    // Only a large gain is worth a new set-up.
    if (const double longer = h * std::min(0.9 * room, 2.0);
        longer > 1.5 * h && past.can_step(longer))
      wish_ = std::max(wish_, longer);
    return;
  }
}

std::optional<double> StepControl::longest_fixed_step() const {
  return study_.step ? std::optional(longest_) : std::nullopt;
}

std::optional<std::string> StepControl::check_fixed_step() const {
  constexpr double settled = 10;  // steps after a switch; the first ones are rough by nature
  constexpr const char* remedy = "Shorten time.step, or leave it out so that it adapts";
  if (outrun_at_)
    return fmt::format("f or g varies within one step near t = {:g}. {}", *outrun_at_, remedy);
  if (!study_.step || scale_ <= last_.noise) return std::nullopt;
  const double elapsed = now() - phase_.begin;
  if (elapsed < settled * *study_.step && now() < study_.end) return std::nullopt;
  // Errors add up since the switch, or for as long as u takes to change by its whole range.
  const double steps = growth_rate_ > 0 ? elapsed / last_length_
                                        : std::min(elapsed / last_length_, scale_ / last_.change);
  const double error = std::max(last_.error - last_.noise, 0.0) * std::max(steps, 1.0) / scale_;
  if (!(error > tolerance::relative_error)) return std::nullopt;
  return fmt::format(
      "the steps may have left an error of {:.2g}% of the change in u at t = {:g}. {}",
      std::min(100 * error, 99.0), now(), remedy);
}

}  // namespace phifd
