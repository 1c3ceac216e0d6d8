#include "conjugate_gradients.hpp"

#include "flexible_cg.hpp"
#include "network_solver.hpp"

namespace phifd::multigrid {

namespace {

/// Whether a row gives its unknown outright, or as a copy of another that no row reads.
bool is_explicit(const LinearSystem& system, Index row) {
  const Index entries = system.band.entries(row).size();
  return entries == 1 || (entries == 2 && system.unknowns.grid().is_image(
                                              system.unknowns.node(system.band.unknown[row])));
}

}  // namespace

void solve_explicit_rows(const LinearSystem& system, std::span<const double> b,
                         std::span<double> x) {
  const Band& band = system.band;
  for (Index r = 0; r < band.rows(); ++r) {
    if (system.network.role[r] != Network::Role::absent) continue;
    const Unknown own = band.unknown[r];
    const Index diagonal = band.column[band.start[r]] == own ? band.start[r] : band.start[r] + 1;
    x[own] = b[own] / band.value[diagonal];
    for (Index e = band.start[r]; e < band.start[r + 1]; ++e)
      x[own] -= e != diagonal ? band.value[e] / band.value[diagonal] * x[band.column[e]] : 0;
  }
}

bool ConjugateGradients::suits(const LinearSystem& system) {
  const Band& band = system.band;
  for (Index r = 0; r < band.rows(); ++r) {
    const Network::Role role = system.network.role[r];
    const bool is_given = role == Network::Role::absent && is_explicit(system, r);
    if (!is_given && (role != Network::Role::exact || band.sum[r] < 0)) return false;
  }
  const std::vector<Medium> media = system.all_media();
  const auto is_negative = [](double sum) { return sum < 0; };
  if (system.row_sums && std::ranges::any_of(*system.row_sums, is_negative)) return false;
  return std::ranges::none_of(media, is_negative, &Medium::sum) &&
         std::ssize(system.stencil) <= system.unknowns.grid().sides() + 1;
}

ConjugateGradients::ConjugateGradients(const LinearSystem& system)
    : system_(system), cycle_(system), factors_(network_factors(system)) {}

/// The residual and the products are in the network's scaling, in which the matrix is symmetric.
class ConjugateGradients::Vectors {
 public:
  Vectors(ConjugateGradients& solver, std::span<const double> b, std::span<double> x)
      : solver_(solver),
        size_(solver.system_.size()),
        unit_(1 / solver.system_.magnitude),
        data_(std::sqrt(sum_of_squares(unit_, b))),
        b_(b),
        x_(x) {}

  Remainder start() {
    if (data_ == 0) return {0};
    solver_.system_.residual(unit_, b_, x_, std::span<double>(r_));
    to_network_scaling(r_);
    return {.residual = relative_residual(), .error = 1};
  }

  double precondition() {
    solver_.cycle_.load(r_);
    solver_.cycle_.run(z_);
    return inner(size_, z_.data(), q_.data());
  }

  std::array<double, 2> turn(double beta) {
    combine(size_, beta, p_.data(), 1, z_.data());
    solver_.system_.multiply(unit_, std::span<const double>(p_), q_);
    to_network_scaling(q_);
    return {inner(size_, p_.data(), q_.data()), inner(size_, p_.data(), r_.data())};
  }

  /// A step is about the error that was left before it, in weak and strong regions alike. The rate
  /// at which the steps shrink gives the error that is left after it.
  Remainder advance(double alpha, double /*slope*/) {
    for_each_node(size_, [&](Index i) {
      x_[i] += alpha * p_[i];
      r_[i] -= alpha * q_[i];
    });
    const double step = std::abs(alpha) * std::sqrt(sum_of_squares(1, p_) / sum_of_squares(1, x_));
    const double rate = std::min(1.0, step / least_step_);
    least_step_ = std::min(least_step_, step);
    return {.residual = relative_residual(), .error = step * rate};
  }

 private:
  void to_network_scaling(std::span<double> v) const {
    for (const auto& [unknown, factor] : solver_.factors_) v[unknown] *= factor;
  }

  /// The tolerance is on the residual in the system's own scaling. This overwrites z.
  double relative_residual() {
    for_each_node(size_, [&](Index i) { z_[i] = r_[i]; });
    for (const auto& [unknown, factor] : solver_.factors_) z_[unknown] /= factor != 0 ? factor : 1;
    return std::sqrt(sum_of_squares(1, z_)) / data_;
  }

  ConjugateGradients& solver_;
  Index size_;
  double unit_;
  double data_;  // ‖b‖/magnitude
  std::span<const double> b_;
  std::span<double> x_;
  Buffer<double> r_{size_};
  Buffer<double> z_{size_};
  Buffer<double> p_{size_};
  Buffer<double> q_{size_};
  double least_step_ = 1;
};

Index ConjugateGradients::solve(std::span<const double> b, std::span<double> x,
                                const Stopping& stopping) {
  solve_explicit_rows(system_, b, x);
  Vectors vectors(*this, b, x);
  const Index iterations = run_flexible_cg(vectors, stopping).iterations;
  solve_explicit_rows(system_, b, x);
  return iterations;
}

}  // namespace phifd::multigrid
