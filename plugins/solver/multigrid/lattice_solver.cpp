#include "lattice_solver.hpp"

#include "conjugate_gradients.hpp"
#include "schur_sweeps.hpp"

namespace phifd::multigrid {
namespace {

/// x += step·p and r −= alpha·q. Returns ‖r‖².
PHIFD_VECTORISED double advance(Range part, double step, const float* p, double* x, float alpha,
                                const float* q, float* r) {
  double squares = 0;
#pragma omp simd reduction(+ : squares) simdlen(16)
  for (Index i = part.begin; i < part.end; ++i) {
    x[i] += step * p[i];
    r[i] -= alpha * q[i];
    squares += double{r[i]} * r[i];
  }
  return squares;
}

}  // namespace

LatticeSolver::LatticeSolver(const LinearSystem& system) : board_(system), cycle_(build_cycle()) {
  constexpr Index worth_it = 1 << 20;  // unknowns
  if (system.size() > worth_it) release_free_memory();
}

KCycle<float> LatticeSolver::build_cycle() {
  Coarsening coarsening(board_.system());
  Graph graph = aggregate(board_, coarsening.next(1), parents_);
  std::vector<Unknown> place;
  KCycle<float> cycle(std::move(graph), coarsening, place);
  for_each_node(std::ssize(parents_.links),
                [&](Index i) { parents_.links[i].parent = place[parents_.links[i].parent]; });
  return cycle;
}

std::optional<Index> LatticeSolver::solve(std::span<const double> b, std::span<double> x,
                                          const Stopping& stopping) {
  HalfVector<double> black_x(board_);
  impose_given(board_, b, black_x.data());
  const std::optional<Index> iterations = iterate(b, black_x.data(), stopping);
  if (!iterations) return std::nullopt;
  back_substitute(board_, b, black_x.data(), x);
  solve_explicit_rows(board_.system(), b, x);
  return iterations;
}

/// Residuals are relative to ‖b‖.
std::optional<Index> LatticeSolver::iterate(std::span<const double> b, double* x,
                                            const Stopping& stopping) {
  constexpr float overcorrection =
      1.5F;  // aggregates are stiffer than what relaxation makes of them
  constexpr double trusted_reduction = 1e-4;  // of the recurrence, in single precision
  constexpr double margin = 0.8;              // of the tolerance, for the rows that the host scales
  constexpr Index patience = 40;              // iterations without a smaller residual
  const LinearSystem& system = board_.system();
  const Index size = board_.size();
  const double data = std::sqrt(sum_of_squares(1 / system.magnitude, b));
  if (data == 0) return 0;

  HalfVector<float> residuals(board_);
  HalfVector<float> directions(board_);
  HalfVector<float> products(board_);
  float* r = residuals.data();
  float* p = directions.data();
  float* q = products.data();  // S p, and in between the preconditioned residual
  double checked = std::sqrt(schur_residual(board_, b, x, 1 / data, r));
  double least = checked;
  double energy = 1;
  Index iterations = 0;
  Index best_iteration = 0;
  for (double residual = checked;
       residual > margin * stopping.tolerance && iterations < stopping.max_iterations;) {
    restrict_relaxed(board_, parents_, r, cycle_.b());
    const double overlap =
        prolong_and_relax(board_, parents_, overcorrection, cycle_.correct(system.size()), r, q);
    combine(size, -overlap / energy, p, 1, q);
    const auto [with_q, with_r] = schur_product(board_, p, r, q);
    energy = with_q;
    if (!(energy > 0) || iterations > best_iteration + patience) return std::nullopt;
    const double alpha = with_r / energy;
    residual = std::sqrt(parallel_sum({0, size}, grain, [&](Range part) {
      return advance(part, alpha * data, p, x, static_cast<float>(alpha), q, r);
    }));
    stopping.energy_fell(alpha * with_r * data * data * system.magnitude);
    stopping.progress(++iterations, residual);
    if (residual < least) best_iteration = iterations;
    least = std::min(least, residual);
    if (residual > trusted_reduction * checked) continue;
    checked = std::sqrt(schur_residual(board_, b, x, 1 / data, r));
    if (checked > 2 * residual) break;  // it has reached the floor that rounding sets
    residual = checked;
  }
  return iterations;
}

}  // namespace phifd::multigrid
