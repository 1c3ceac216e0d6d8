#pragma once

#include "studies/time/schedule.hpp"
#include "studies/time/time_stepper.hpp"

namespace phifd {

/// Chooses the length and the order of each step. docs/time.md gives the rules and their reasons.
class StepControl {
 public:
  StepControl(const TimeStudy& study, const Schedule& schedule, TimeStepper& stepper,
              const Observer& observer)
      : study_(study),
        schedule_(schedule),
        stepper_(stepper),
        observer_(observer),
        growth_rate_(stepper.store().growth_rate()) {}

  void begin(const Schedule::Phase& phase);
  /// Lands on `stop`, which lies in that phase.
  void advance_to(double stop);

  double now() const { return stepper_.past().newest().t; }
  /// Its level has gone to the stepper.
  const TimeStep& last_step() const { return last_; }
  /// HeatStore::change_within_a_cell_time, at its greatest in the later half of the way here.
  double recent_change_in_a_cell() const { return change_in_a_cell_; }
  double scale() const { return scale_; }
  Index steps() const { return steps_; }
  std::optional<double> longest_fixed_step() const;
  /// A warning, if a fixed step has been too long for the data or leaves a large error now.
  std::optional<std::string> check_fixed_step() const;

 private:
  void take_fixed_step(double t);
  void take_adaptive_step(double stop);
  TimeStep attempt(double t, int order);
  void accept(TimeStep step);
  /// The end of the next of the fewest equal steps that reach `stop` and are no longer than `h`.
  double next_time(double stop, double h) const;
  bool has_fast_decay(const TimeStep& step) const;

  const TimeStudy& study_;
  const Schedule& schedule_;
  TimeStepper& stepper_;
  const Observer& observer_;
  double growth_rate_;

  Schedule::Phase phase_{};
  TimeStep last_{};
  Index steps_ = 0;
  double scale_ = 0;  // the greatest departure from the initial values
  double watch_from_ = 0;
  double change_in_a_cell_ = 0;
  // With a fixed step.
  double damp_until_ = 0;
  double last_length_ = 0;
  double longest_ = 0;
  std::optional<double> outrun_at_;
  // With an adaptive one.
  double wish_ = 0;
};

}  // namespace phifd
