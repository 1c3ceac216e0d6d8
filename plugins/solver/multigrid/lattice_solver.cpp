#include "lattice_solver.hpp"

#include "conjugate_gradients.hpp"
#include "flexible_cg.hpp"
#include "schur_sweeps.hpp"

namespace phifd::multigrid {
namespace {

/// x += step·p and r −= alpha·q. Returns ‖r‖².
PHIFD_VECTORISED double advance_in(Range part, double step, const float* p, double* x, float alpha,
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

/// The vectors hold the black unknowns alone, and the residual is relative to ‖b‖. One of them
/// holds z and q in turn.
class LatticeSolver::Vectors {
 public:
  Vectors(LatticeSolver& solver, std::span<const double> b, double* x, const Stopping& stopping)
      : solver_(solver),
        board_(solver.board_),
        stopping_(stopping),
        b_(b),
        x_(x),
        data_(std::sqrt(sum_of_squares(1 / board_.system().magnitude, b))) {}

  Remainder start() { return {data_ == 0 ? 0 : refresh_residual()}; }

  double precondition() {
    // Aggregates are stiffer than what relaxation makes of them, and so correct too little.
    constexpr float overcorrection = 1.5F;
    restrict_relaxed(board_, solver_.parents_, r_.data(), solver_.cycle_.b());
    return prolong_and_relax(board_, solver_.parents_, overcorrection,
                             solver_.cycle_.correct(board_.system().size()), r_.data(), q_.data());
  }

  std::array<double, 2> turn(double beta) {
    combine(board_.size(), beta, p_.data(), 1, q_.data());
    return schur_product(board_, p_.data(), r_.data(), q_.data());
  }

  Remainder advance(double alpha, double slope) {
    // In single precision the recurrence follows the true residual for about four digits.
    constexpr double trusted_reduction = 1e-4;
    const double recurred = std::sqrt(parallel_sum({0, board_.size()}, grain, [&](Range part) {
      return advance_in(part, alpha * data_, p_.data(), x_, static_cast<float>(alpha), q_.data(),
                        r_.data());
    }));
    stopping_.energy_fell(alpha * slope * data_ * data_ * board_.system().magnitude);
    if (recurred > trusted_reduction * refreshed_) return {recurred};
    const double residual = refresh_residual();
    return {.residual = residual, .is_rounding = residual > 2 * recurred};
  }

 private:
  /// Takes the residual from x in double precision, and returns its norm.
  double refresh_residual() {
    return refreshed_ = std::sqrt(schur_residual(board_, b_, x_, 1 / data_, r_.data()));
  }

  LatticeSolver& solver_;
  const Checkerboard& board_;
  const Stopping& stopping_;
  std::span<const double> b_;
  double* x_;
  double data_;  // ‖b‖/magnitude
  double refreshed_ = 1;

  HalfVector<float> r_{board_};
  HalfVector<float> p_{board_};
  HalfVector<float> q_{board_};
};

std::optional<Index> LatticeSolver::solve(std::span<const double> b, std::span<double> x,
                                          const Stopping& stopping) {
  HalfVector<double> black_x(board_);
  impose_given(board_, b, black_x.data());
  CgOutcome outcome{};
  {  // The directions are freed before x is first written, which lowers the peak of memory.
    Vectors vectors(*this, b, black_x.data(), stopping);
    outcome = run_flexible_cg(vectors, stopping);
  }
  if (outcome.has_failed) return std::nullopt;
  back_substitute(board_, b, black_x.data(), x);
  solve_explicit_rows(board_.system(), b, x);
  return outcome.iterations;
}

}  // namespace phifd::multigrid
