#include "studies/time/bdf.hpp"

#include <utility>

#include "phifd/parallel.hpp"

namespace phifd {
namespace {

constexpr std::size_t kept_levels = 6;  // three remain if the step doubles

PHIFD_VECTORISED void add_multiple(double weight, const double* __restrict from,
                                   double* __restrict to, Range part) {
  for (Index i = part.begin; i < part.end; ++i) to[i] += weight * from[i];
}

/// Σ 1/(t − t_j), which is the logarithmic slope of Π (t − t_j).
double sum_of_reciprocals(const std::vector<const TimeLevel*>& levels, double t) {
  double sum = 0;
  for (const TimeLevel* level : levels) sum += 1 / (t - level->t);
  return sum;
}

}  // namespace

Buffer<double> Combination::of_u() const {
  constexpr Index block = 2048;  // stays in cache
  Buffer<double> sum(std::ssize(levels[0]->u));
  parallel_parts({0, std::ssize(sum)}, vector_grain, [&](Range part) {
    for (Index first = part.begin; first < part.end; first += block) {
      for (std::size_t j = 0; j < levels.size(); ++j)
        add_multiple(weights[j], levels[j]->u.data(), sum.data(),
                     Range{first, first + block}.within(part));
    }
  });
  return sum;
}

std::vector<double> Combination::of(std::vector<double> TimeLevel::*list) const {
  std::vector<double> sum((levels[0]->*list).size());
  for (std::size_t j = 0; j < levels.size(); ++j) {
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += weights[j] * (levels[j]->*list)[i];
  }
  return sum;
}

bool Bdf::suits(double sigma, double h, int order) {
  return order == 1 ? std::abs(sigma * h - 1) < 1e-8 : sigma * h >= 1.2 && sigma * h <= 5.0 / 3;
}

/// The level at a switch has the boundary values from before it, so only the next step uses it.
void Bdf::push(TimeLevel level) {
  if (std::exchange(is_at_switch_, false) || levels_.size() == kept_levels) levels_.pop_back();
  levels_.push_front(std::move(level));
}

void Bdf::restart() {
  levels_.resize(1);
  is_at_switch_ = true;
}

std::vector<const TimeLevel*> Bdf::spaced(double h) const {
  constexpr double least_gap = 0.45;  // of the step
  std::vector<const TimeLevel*> chosen;
  for (const TimeLevel& level : levels_) {
    if (chosen.empty() || chosen.back()->t - level.t >= least_gap * h) chosen.push_back(&level);
  }
  return chosen;
}

/// In Lagrange's form.
Combination Bdf::prediction(double t, int degree) const {
  Combination p{spaced(t - newest().t), {}};
  p.levels.resize(std::min<std::size_t>(p.levels.size(), degree + 1));
  for (const TimeLevel* level : p.levels) {
    double& weight = p.weights.emplace_back(1);
    for (const TimeLevel* other : p.levels)
      weight *= other == level ? 1 : (t - other->t) / (level->t - other->t);
  }
  return p;
}

Combination Bdf::known(double t, double sigma, int order) const {
  Combination p = prediction(t, order == 1 ? 0 : 2);
  const double slope = sum_of_reciprocals(p.levels, t);
  for (std::size_t j = 0; j < p.levels.size(); ++j)
    p.weights[j] *= sigma - (slope - 1 / (t - p.levels[j]->t));
  return p;
}

/// The first term is the formula's own error, and the second keeps it from vanishing by chance.
double Bdf::error_factor(double t, double sigma, int order) const {
  const std::vector<const TimeLevel*> levels = prediction(t, order).levels;
  const double h = t - newest().t;
  return std::max(h * std::abs(sum_of_reciprocals(levels, t) - sigma), h / (t - levels.back()->t));
}

}  // namespace phifd
