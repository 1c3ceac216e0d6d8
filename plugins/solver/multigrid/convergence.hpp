#pragma once

#include <algorithm>
#include <cmath>
#include <phifd/linear_solver.hpp>

namespace phifd::multigrid {

/// How far an iterate is from the solution.
struct Remainder {
  double residual;  ///< ‖b − A x‖/‖b‖
  /// An estimate of the error over ‖x‖, from a method that has one. At a high contrast it shows the
  /// level of a weakly tied region, which the residual does not.
  double error = 0;
  bool is_rounding = false;  ///< whether the residual is only rounding, which no step can lower
};

/// The stopping rule of all outer iterations. One has converged when the residual and the estimate
/// of the error are both within the tolerance, or when only rounding is left. It has stalled when
/// neither has halved in `patience` iterations.
class Convergence {
 public:
  Convergence(const Stopping& stopping, Index patience)
      : stopping_(stopping), patience_(patience), goal_(margin * stopping.tolerance) {}

  Index iterations() const { return iterations_; }
  /// The residual to reach.
  double goal() const { return goal_; }

  /// Counts an iteration, and tells the host the residual that it has left.
  void count(double residual) { stopping_.progress(++iterations_, residual); }

  /// Raises the goal to the residual that rounding alone would leave.
  void allow_for(double floor) {
    goal_ = std::max(margin * stopping_.tolerance, std::min(floor, highest_floor));
  }

  /// Judges an iterate, and returns whether another iteration should follow.
  bool goes_on(const Remainder& left) {
    if (left.is_rounding || !(left.residual > goal_ || left.error > stopping_.tolerance))
      return false;
    note_gain(left.residual, residual_to_halve_);
    note_gain(left.error, error_to_halve_);
    has_stalled_ = iterations_ - last_gain_ >= patience_;
    return !has_stalled_ && !is_at_limit();
  }

  bool is_at_limit() const { return iterations_ >= stopping_.max_iterations; }
  bool has_stalled() const { return has_stalled_; }

 private:
  /// The host takes the residual afresh, and should find it within the tolerance as well.
  static constexpr double margin = 0.8;
  /// A higher floor means a nearly singular matrix, whose solution should not be accepted.
  static constexpr double highest_floor = 1e-7;

  void note_gain(double value, double& to_halve) {
    if (!(value < to_halve / 2)) return;
    to_halve = value;
    last_gain_ = iterations_;
  }

  const Stopping& stopping_;
  Index patience_;
  double goal_;
  Index iterations_ = 0;
  Index last_gain_ = 0;
  double residual_to_halve_ = INFINITY;
  double error_to_halve_ = INFINITY;
  bool has_stalled_ = false;
};

}  // namespace phifd::multigrid
