#include "conjugate_gradients.hpp"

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

void ConjugateGradients::to_network_scaling(std::span<double> v) const {
  for (const auto& [unknown, factor] : factors_) v[unknown] *= factor;
}

/// Of a residual in the network's scaling, taken back to the system's.
double ConjugateGradients::scaled_norm(std::span<const double> residual) const {
  Buffer<double> scaled(system_.size());
  std::copy(residual.begin(), residual.end(), scaled.begin());
  for (const auto& [unknown, factor] : factors_) scaled[unknown] /= factor != 0 ? factor : 1;
  return std::sqrt(sum_of_squares(1, scaled));
}

Index ConjugateGradients::solve(std::span<const double> b, std::span<double> x,
                                const Stopping& stopping) {
  constexpr Index patience = 40;  // iterations without a smaller step; it then has stalled
  const Index size = system_.size();
  const double unit = 1 / system_.magnitude;
  const double data = std::sqrt(sum_of_squares(unit, b));
  solve_explicit_rows(system_, b, x);
  Buffer<double> r(size);
  system_.residual(unit, b, x, std::span<double>(r));
  to_network_scaling(r);

  Buffer<double> z(size);
  Buffer<double> p(size);  // the direction
  Buffer<double> q(size);  // A p
  double energy = 1;
  double least_step = 1;
  Index iterations = 0;
  for (Index since_least = 0; iterations < stopping.max_iterations && since_least < patience;
       ++since_least) {
    cycle_.load(r);
    cycle_.run(z);
    const double beta = -inner(size, z.data(), q.data()) / energy;
    combine(size, beta, p.data(), 1, z.data());
    system_.multiply(unit, std::span<const double>(p), q);
    to_network_scaling(q);
    energy = inner(size, p.data(), q.data());
    if (!(energy > 0)) break;
    const double alpha = inner(size, p.data(), r.data()) / energy;
    for_each_node(size, [&](Index i) {
      x[i] += alpha * p[i];
      r[i] -= alpha * q[i];
    });

    // The step is about the error that was left, in weak and strong regions alike.
    const double step = std::abs(alpha) * std::sqrt(sum_of_squares(1, p) / sum_of_squares(1, x));
    stopping.progress(++iterations, step);
    const double error = step * std::min(1.0, step / least_step);  // that is left now
    if (error <= stopping.tolerance && scaled_norm(r) <= 0.8 * stopping.tolerance * data) break;
    if (step < least_step) since_least = 0;
    least_step = std::min(least_step, step);
  }
  solve_explicit_rows(system_, b, x);
  return iterations;
}

}  // namespace phifd::multigrid
