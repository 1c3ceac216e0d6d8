#include "anderson.hpp"

#include <deque>

#include "convergence.hpp"
#include "network_solver.hpp"

namespace phifd::multigrid {
namespace {

/// A step in x, and what it changed in the correction. The changes are orthonormal.
struct Secant {
  Buffer<double> step;
  Buffer<double> change;
};

}  // namespace

AndersonIteration::AndersonIteration(const LinearSystem& system)
    : system_(system),
      cycle_(system),
      factors_(network_factors(system)),
      band_(system),
      left_(system.size()),
      band_residual_(system.size()),
      band_correction_(system.size()) {}

void AndersonIteration::precondition(std::span<const double> residual, std::span<double> z) {
  const Index size = system_.size();
  cycle_.load(residual);
  for (const auto& [unknown, factor] : factors_) cycle_.b(unknown) *= factor;
  cycle_.run(z);
  // The band is solved for what is left, so that single precision rounds only that.
  system_.multiply(-1 / system_.magnitude, std::span<const double>(z), left_);
  combine(size, 1, left_.data(), 1, residual.data());
  const double length = std::sqrt(sum_of_squares(1, left_));
  if (!(length > 0)) return;
  for_each_node(size, [&](Index i) {
    band_residual_[i] = static_cast<float>(left_[i] / length);
    band_correction_[i] = 0;
  });
  band_.relax(band_residual_, band_correction_);
  for_each_node(size, [&](Index i) { z[i] += length * band_correction_[i]; });
}

Index AndersonIteration::solve(std::span<const double> b, std::span<double> x,
                               const Stopping& stopping) {
  constexpr std::size_t memory = 6;
  constexpr int most_fruitless = 4;  // iterations, after which it forgets its secants
  constexpr Index patience = 5 * memory;
  const Index size = system_.size();
  const double unit = 1 / system_.magnitude;
  const double data = std::sqrt(sum_of_squares(unit, b));
  if (data == 0) return 0;
  std::deque<Secant> secants;
  Buffer<double> r(size);
  system_.residual(unit, b, x, std::span<double>(r));
  Buffer<double> z(size);
  Secant last;  // its change still lacks the next correction
  double least_error = INFINITY;
  int fruitless = 0;
  Convergence convergence(stopping, patience);
  for (double residual = 1;; convergence.count(residual)) {
    precondition(r, z);
    const double error = std::sqrt(sum_of_squares(1, z) / sum_of_squares(1, x));
    if (!convergence.goes_on({residual, error})) break;

    // The cycle is not linear, so a secant can be false, and the steps then cancel the correction.
    fruitless = error < 0.9 * least_error ? 0 : fruitless + 1;
    least_error = std::min(least_error, error);
    if (fruitless == most_fruitless) {
      secants.clear();
      last = {};
      fruitless = 0;
    }

    if (last.step.size() > 0) {
      combine(size, -1, last.change.data(), 1, z.data());
      for (const Secant& earlier : secants) {
        const double overlap = inner(size, last.change.data(), earlier.change.data());
        combine(size, 1, last.change.data(), -overlap, earlier.change.data());
        combine(size, 1, last.step.data(), -overlap, earlier.step.data());
      }
      const double length = std::sqrt(sum_of_squares(1, last.change));
      if (!(length > 0)) break;
      for (Buffer<double>* vector : {&last.step, &last.change})
        combine(size, 1 / length, vector->data(), 0, z.data());
      secants.push_back(std::move(last));
      if (secants.size() > memory) secants.pop_front();
    }
    last = {Buffer<double>(size), Buffer<double>(size)};
    std::copy(z.begin(), z.end(), last.change.begin());
    std::copy(z.begin(), z.end(), last.step.begin());
    for (const Secant& earlier : secants) {
      const double weight = inner(size, z.data(), earlier.change.data());
      for (const Buffer<double>* vector : {&earlier.step, &earlier.change})
        combine(size, 1, last.step.data(), -weight, vector->data());
    }
    combine(size, 1, x.data(), 1, last.step.data());
    // A fresh residual would bring fresh rounding, which a weakly tied region magnifies.
    system_.multiply(unit, std::span<const double>(last.step), left_);
    combine(size, 1, r.data(), -1, left_.data());
    residual = std::sqrt(sum_of_squares(1, r)) / data;
  }
  return convergence.iterations();
}

}  // namespace phifd::multigrid
