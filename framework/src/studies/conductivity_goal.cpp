#include "studies/conductivity_goal.hpp"

#include <utility>

#include "measure/measure.hpp"

namespace phifd {
namespace {

constexpr double tenfold = 0.1;

}  // namespace

void ConductivityGoal::note_iteration(double residual) {
  if (fall_) iterations_.push_back({*std::exchange(fall_, {}), residual});
}

std::optional<double> ConductivityGoal::recent_fall() const {
  double fall = 0;
  for (auto earlier = iterations_.rbegin(); earlier != iterations_.rend(); ++earlier) {
    if (iterations_.back().residual < tenfold * earlier->residual)
      return fall * parts_.problem.grid.cell_volume();
    fall += earlier->fall;
  }
  return std::nullopt;
}

double ConductivityGoal::reduction_needed(const Iterate& iterate) {
  constexpr double left_of_fall = 0.03;  // a cautious figure; the usual one is 0.01 or less
  const double tolerance = parts_.problem.conductivity_tolerance.value();
  const auto& [op, load] = parts_.discrete;
  const Drop drop = measure_drop(parts_.examined.equation, op, load, iterate, *parts_.team);
  std::optional<double> fall = recent_fall();
  if (!fall && energy_ && drop.energy) fall = std::abs(*energy_ - *drop.energy);
  iterations_.clear();
  energy_ = drop.energy;

  // The imbalance bounds the error of the flux itself, with any scheme.
  const double imbalance = iterate.imbalance * parts_.problem.grid.cell_volume();
  if (imbalance <= tolerance * drop.flux) return 1;
  if (!energy_) return tolerance * drop.flux / imbalance;
  if (!fall) return tenfold;
  const double excess = left_of_fall * *fall / (tolerance * *energy_);
  return excess <= 1 ? 1 : std::min(tenfold, 1 / std::sqrt(excess));
}

}  // namespace phifd
