#pragma once

#include <algorithm>
#include <phifd/linear_solver.hpp>

namespace phifd::multigrid {

/// When restarted GMRES in single precision ends a cycle, ends altogether, or tries harder.
/// Residuals are relative to ‖b‖, and `floor` is the one that rounding alone would leave.
class StoppingRules {
 public:
  explicit StoppingRules(const Stopping& stopping)
      : stopping_(stopping), goal_(stopping.tolerance) {}

  Index iterations() const { return iterations_; }
  void count_iteration(double residual) { stopping_.progress(++iterations_, residual); }

  bool is_done(double residual) const {
    return !(residual > goal_) || iterations_ >= stopping_.max_iterations;
  }

  /// After `steps` iterations of a cycle that began at the true residual `start`.
  bool ends_cycle(Index steps, double start, double estimate) const {
    return steps == cycle_length_ || iterations_ >= stopping_.max_iterations ||
           !(estimate > std::max(margin * goal_, trusted_reduction * start));
  }

  /// Whether a cycle's own estimate is so safe that the true residual need not be taken. The host
  /// takes it in any case.
  bool trusts(double start, double estimate, double floor) const {
    return estimate <= margin * goal_ && goal_ > trusted_reduction * start &&
           goal_ > near_floor / 2 * floor;
  }

  /// Reaching the floor is convergence.
  void allow_for(double floor) {
    goal_ = std::max(stopping_.tolerance, std::min(floor, highest_floor));
  }
  static bool has_stalled_at(double floor, double before, double after) {
    return after > before / 2 && after < near_floor * floor;
  }

  bool was_slow(double before, double after) const {
    return after > goal_ && after >= before / slow_gain;
  }
  /// Restarts throw away what a cycle has learnt, so one that barely gains is given more room.
  /// Returns false once more room no longer helps.
  bool lengthen_if_stuck(double before, double after) {
    if (after <= before / stuck_gain) return true;
    if (cycle_length_ == longest_cycle) return after < before / hopeless_gain;
    cycle_length_ = std::min(2 * cycle_length_, longest_cycle);
    return true;
  }

 private:
  static constexpr double margin = 0.8;              // of the goal, for the error of the estimate
  static constexpr double trusted_reduction = 2e-6;  // of one cycle: some 30 roundings of a float
  static constexpr double near_floor = 8;            // roundings in one row's sum
  static constexpr double highest_floor = 1e-7;      // a higher one means a nearly singular matrix
  static constexpr double slow_gain = 10;            // a sound cycle gains that in one iteration
  static constexpr double stuck_gain = 3;            // in a whole cycle
  static constexpr double hopeless_gain = 2;         // 1000 iterations would not gain eight digits
  static constexpr Index longest_cycle = 40;         // 320 bytes an unknown

  const Stopping& stopping_;
  double goal_;
  Index cycle_length_ = 4;  // about what it takes to reach the trusted reduction
  Index iterations_ = 0;
};

}  // namespace phifd::multigrid
