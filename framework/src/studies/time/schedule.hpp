#pragma once

#include "phifd/problem.hpp"

namespace phifd {

/// When a problem's f and g switch, and how fast they vary in between. It asks their formulas on
/// intervals, so that no pulse can hide between samples. All ranks get the same answers.
class Schedule {
 public:
  /// The time from one jump or kink to the next.
  struct Phase {
    double begin;
    double end;
    double first;  ///< the earliest time at which the data is this phase's, a hair after `begin`
    double last;   ///< and the latest
    bool is_constant;
    /// If the data is singular at `begin`, as x/√t is, for how long its bounds are of no use.
    double singular_for = 0;

    double data_time(double t) const { return std::clamp(t, first, last); }
  };

  explicit Schedule(const Problem& problem);

  /// Times closer than this are one.
  double resolution() const { return 1e-12 * end_; }
  /// Throws InputError if the data varies too fast to be followed.
  Phase phase_from(double begin) const;
  /// The longest step from `t` that follows the data, to a factor of two, and at most `longest`.
  double time_scale(const Phase& phase, double t, double longest) const;
  /// Whether steps of that length certainly fall short of the data between two times.
  bool outruns(const Phase& phase, double from, double to, double step) const;
  /// A few times at which the data shows what it is like.
  std::vector<double> telling_times() const;

 private:
  class Search;
  Function::TimeEnclosure enclose_in_time(const Function::Period& period) const;
  /// Whether it is rough however short the step, as at a front that moves through the domain.
  bool has_front(double t) const;
  double singular_time(const Phase& phase) const;
  double hair() const { return 0x1p-48 * end_; }

  std::vector<Function> data_;  // those that vary
  Function::Region box_;
  double end_;
  std::vector<double> given_switches_;
};

}  // namespace phifd
