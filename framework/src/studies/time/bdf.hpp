#pragma once

#include <deque>

#include "studies/time/heat_store.hpp"

namespace phifd {

/// A weighted sum of time levels, which must outlive it.
struct Combination {
  std::vector<const TimeLevel*> levels;
  std::vector<double> weights;

  Buffer<double> of_u() const;
  std::vector<double> of(std::vector<double> TimeLevel::*list) const;
};

/// The backward differentiation formulas of orders 1 and 2, with a fixed leading coefficient σ:
///
///     u'(t) = p'(t) + σ·(u − p(t)) = σ u − known,
///
/// where the polynomial p passes through the last levels. For steps h of one length, σ = 3/(2h)
/// gives BDF2. Any σ keeps the order, so one matrix K + σM serves a range of steps.
class Bdf {
 public:
  /// Whether σ gives a step h an L-stable formula. That of order 2 is so for 1 < σh ≤ 5/3.
  static bool suits(double sigma, double h, int order);
  static double best_sigma(double h, int order) { return (order == 1 ? 1 : 1.5) / h; }

  explicit Bdf(TimeLevel start) { levels_.push_front(std::move(start)); }

  const TimeLevel& newest() const { return levels_.front(); }
  void push(TimeLevel level);
  /// Forgets the past, which a switch in the data has made useless.
  void restart();

  /// Whether there are levels enough for a step of order 2, and far enough apart.
  bool can_step(double h) const { return spaced(h).size() >= 3; }
  Combination known(double t, double sigma, int order) const;
  /// By a polynomial of at most that degree.
  Combination prediction(double t, int degree) const;
  /// The step's error over the distance of u from the prediction of its order.
  double error_factor(double t, double sigma, int order) const;

 private:
  /// From the newest. Levels that lie close together would magnify the solver's errors.
  std::vector<const TimeLevel*> spaced(double h) const;

  std::deque<TimeLevel> levels_;  // the newest first
  bool is_at_switch_ = true;
};

}  // namespace phifd
