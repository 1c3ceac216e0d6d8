#include "gmres.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace phifd::multigrid {
namespace {

/// One cycle's estimate follows the true residual down to some 30 roundings of a float.
constexpr double trusted_reduction = 2e-6;
/// A row's sum has this many roundings, so a residual within this factor of the floor may be on it.
constexpr double near_floor = 8;
/// A sound preconditioner gains this in one iteration. A whole cycle that gains less is slow.
constexpr double slow_gain = 10;
/// A restart throws away what a cycle has learnt, so after one that gains less the next is longer.
constexpr double stuck_gain = 3;
/// The first cycle is about as long as the trusted reduction takes.
constexpr Index first_cycle = 4;
/// The bases of the longest cycle take 320 bytes an unknown.
constexpr Index longest_cycle = 40;
/// This many iterations let a cycle of each length have its turn.
constexpr Index patience = 100;

/// Minimises ‖β e₁ − H y‖ as the Hessenberg matrix H gains columns, by Givens rotations.
class LeastSquares {
 public:
  explicit LeastSquares(double beta) : rhs_{beta} {}

  double residual() const { return std::abs(rhs_.back()); }

  void add_column(std::vector<double> h) {
    const std::size_t j = columns_.size();
    for (std::size_t i = 0; i < j; ++i) rotate(rotations_[i], h[i], h[i + 1]);
    const double length = std::hypot(h[j], h[j + 1]);
    rotations_.push_back({h[j] / length, h[j + 1] / length});
    h[j] = length;
    rhs_.push_back(0);
    rotate(rotations_[j], rhs_[j], rhs_[j + 1]);
    columns_.push_back(std::move(h));
  }

  std::vector<double> solution() const {
    std::vector<double> y(rhs_.begin(), rhs_.end() - 1);
    for (std::size_t j = y.size(); j-- > 0;) {
      y[j] /= columns_[j][j];
      for (std::size_t i = 0; i < j; ++i) y[i] -= columns_[j][i] * y[j];
    }
    return y;
  }

 private:
  static void rotate(const std::array<double, 2>& by, double& a, double& b) {
    const double turned = by[0] * a + by[1] * b;
    b = by[0] * b - by[1] * a;
    a = turned;
  }

  std::vector<double> rhs_;
  std::vector<std::vector<double>> columns_;
  std::vector<std::array<double, 2>> rotations_;
};

}  // namespace

Gmres::Gmres(const LinearSystem& system, Preconditioner& preconditioner)
    : system_(system), preconditioner_(preconditioner), v_(system.size()), z_(system.size()) {}

/// Sets v[0] to the true residual, and returns its norm.
double Gmres::restart(std::span<const double> b, std::span<const double> x) {
  system_.residual(1 / system_.magnitude / data_, b, x, v_[0]);
  return v_.norm(0);
}

Gmres::Cycle Gmres::run_cycle(double residual, Index most_steps, Convergence& convergence,
                              std::span<double> x) {
  const double unit = 1 / system_.magnitude;
  LeastSquares small(residual);
  std::vector<double> length{residual};
  for (Index j = 0;; ++j) {
    preconditioner_.apply(v_[j], z_[j]);
    system_.multiply(unit, std::span<const float>(z_[j]), v_[j + 1]);
    // A z ≈ v, so taking v off first avoids the cancellation that ruins Gram-Schmidt.
    std::vector<double> weights = v_.shift_and_project(j + 1);
    const double squares = weights.back();
    weights.pop_back();
    double remainder = squares;
    std::vector<double> column;
    for (Index i = 0; i <= j; ++i) {
      column.push_back(weights[i] / (length[i] * length[j]) + (i == j ? 1 : 0));
      remainder -= std::pow(weights[i] / length[i], 2);
      weights[i] /= -length[i] * length[i];
    }
    // Unless it cancels, Pythagoras gives the new length, and a cycle's last vector is not formed.
    const bool cancels = !(remainder > 1e-2 * squares);
    length.push_back(cancels ? v_.combine_into_next(weights) : std::sqrt(remainder));
    column.push_back(length[j + 1] / length[j]);
    small.add_column(column);
    convergence.count(small.residual());
    if (j + 1 == most_steps || convergence.is_at_limit() ||
        !(small.residual() > std::max(convergence.goal(), trusted_reduction * residual)))
      break;
    if (!cancels) v_.combine_into_next(weights);
  }
  std::vector<double> y = small.solution();
  for (std::size_t j = 0; j < y.size(); ++j) y[j] *= data_ / length[j];
  return {small.residual(), system_.rounding_floor(z_.add_to(y, x)) * unit / data_};
}

Index Gmres::solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) {
  data_ = std::sqrt(sum_of_squares(1 / system_.magnitude, b));
  if (data_ == 0) return 0;
  preconditioner_.open(b, data_, x);

  Convergence convergence(stopping, patience);
  Index cycle_length = first_cycle;
  for (Remainder left{restart(b, x)}; convergence.goes_on(left);) {
    const double before = left.residual;
    const auto [estimate, floor] = run_cycle(before, cycle_length, convergence, x);
    // An estimate that is far from both kinds of rounding saves taking the true residual.
    if (estimate <= convergence.goal() &&
        stopping.tolerance > std::max(trusted_reduction * before, near_floor / 2 * floor))
      break;
    const double after = restart(b, x);
    convergence.allow_for(floor);
    left = {.residual = after, .is_rounding = after > before / 2 && after < near_floor * floor};
    const bool was_slow = after > convergence.goal() && after >= before / slow_gain;
    if (!was_slow || left.is_rounding || preconditioner_.strengthen()) continue;
    if (after > before / stuck_gain) cycle_length = std::min(2 * cycle_length, longest_cycle);
  }
  if (!std::exchange(has_solved_, true)) {
    v_ = Basis(system_.size());
    z_ = Basis(system_.size());
  }
  return convergence.iterations();
}

}  // namespace phifd::multigrid
