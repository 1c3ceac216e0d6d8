#include "gmres.hpp"

#include <cmath>
#include <utility>

#include "basis.hpp"

namespace phifd::multigrid {
namespace {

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

Index gmres(const LinearSystem& system, Preconditioner& preconditioner, std::span<const double> b,
            std::span<double> x, const Stopping& stopping) {
  constexpr double trusted_reduction = 2e-6;  // of one cycle, given single precision
  const double unit = 1 / system.magnitude;
  const double data = std::sqrt(sum_of_squares(unit, b));
  if (data == 0) return 0;

  // Residuals below are relative to ‖b‖. The v are not normalised; their norms are kept aside.
  Basis v(system.size());
  Basis z(system.size());
  Buffer<double> product(system.size());
  const auto restart = [&] {
    system.multiply(-1, std::span<const double>(x), product);
    return v.start(unit / data, b, product);
  };
  v.start(unit / data, b, {});
  preconditioner.open(v[0], z[0]);
  z.add_to(std::array{data}, x);
  double residual = restart();

  double goal = stopping.tolerance;
  Index cycle_length = 5;
  Index iterations = 0;
  while (residual > goal && iterations < stopping.max_iterations) {
    LeastSquares small(residual);
    std::vector<double> length{residual};
    const double cycle_goal = std::max(0.8 * goal, trusted_reduction * residual);
    for (Index j = 0;
         j < cycle_length && small.residual() > cycle_goal && iterations < stopping.max_iterations;
         ++j) {
      preconditioner.apply(v[j], z[j]);
      system.multiply(unit, std::span<const float>(z[j]), v[j + 1]);
      // A z ≈ v, so taking v off first avoids the cancellation that ruins Gram-Schmidt.
      std::vector<double> weights = v.shift_and_project(j + 1);
      std::vector<double> column;
      for (Index i = 0; i <= j; ++i) {
        column.push_back(weights[i] / (length[i] * length[j]) + (i == j ? 1 : 0));
        weights[i] /= -length[i] * length[i];
      }
      length.push_back(v.combine_into_next(weights));
      column.push_back(length[j + 1] / length[j]);
      small.add_column(column);
      stopping.progress(++iterations, small.residual());
    }
    std::vector<double> y = small.solution();
    for (std::size_t j = 0; j < y.size(); ++j) y[j] *= data / length[j];
    const double floor = system.rounding_floor(z.add_to(y, x)) * unit / data;
    // The host takes the true residual in any case.
    if (small.residual() <= 0.8 * goal && goal > 4 * floor && goal > trusted_reduction * residual)
      break;

    const double before = std::exchange(residual, restart());
    goal = std::max(stopping.tolerance, std::min(floor, 1e-7));
    if (residual > before / 2 && residual < 8 * floor) break;
    if (residual < before / 10 || residual <= goal || preconditioner.strengthen()) continue;
    if (residual > before / 3) cycle_length = std::min<Index>(2 * cycle_length, 40);
  }
  return iterations;
}

}  // namespace phifd::multigrid
