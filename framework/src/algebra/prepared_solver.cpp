#include "algebra/prepared_solver.hpp"

#include <fmt/format.h>

#include "algebra/halo_of.hpp"
#include "algebra/vectors.hpp"
#include "base/call_plugin.hpp"

namespace phifd {
namespace {

Named<LinearSolver> own_instance(Named<LinearSolver> solver) {
  if (auto copy = call_plugin(solver.name, [&] { return solver.object->unused_copy(); }))
    solver.object = std::move(copy);
  return solver;
}

}  // namespace

/// Iterative refinement: the plugin solves for corrections, and the true residual judges them.
class PreparedSolver::Refinement {
 public:
  Refinement(const PreparedSolver& prepared, std::span<const double> b, const Stopping& stopping)
      : solver_(prepared.solver_),
        system_(prepared.matrix_.system()),
        null_space_(prepared.matrix_.null_space()),
        team_(prepared.team_),
        halo_(halo_of(system_, team_)),
        b_(b),
        stopping_(stopping),
        data_(norms(b)),
        defect_(null_space_.defect_of(b)),
        result_{Buffer<double>(system_.size())} {
    if (!std::isfinite(data_.scaled))
      throw NumericalError("the right-hand side overflows; choose other units");
    null_space_.check_compatibility(defect_);
  }

  bool has_data() const { return data_.scaled > 0; }

  void run(std::span<const double> guess) {
    constexpr double least_gain = 10;  // a correction that gains less has stalled
    constexpr double margin = 0.3;     // of the tolerance, so that one correction is enough
    constexpr double loosest = 0.03;   // for a correction, so that it can gain that much
    const double tolerance = stopping_.tolerance;
    Buffer<double> residual(system_.size());
    const bool has_start = !guess.empty() && start_from(guess, residual);
    // From zero the residual is b itself, which saves two vectors.
    if (!has_start && defect_.is_zero())
      solve_unpinned(b_, result_.u, tolerance, tolerance * data_.scaled);

    for (double previous = INFINITY;;) {
      const Norms left = find_residual(residual);
      result_.residual = left.original / data_.original;
      const double worst = std::max(left.scaled / data_.scaled, result_.residual);
      if (worst <= tolerance || is_rounding(left.scaled)) return;
      if (!(worst < previous / least_gain) || result_.iterations >= stopping_.max_iterations)
        fail(worst);
      previous = worst;

      const double reduction = margin * tolerance / worst;
      Buffer<double> correction(system_.size());
      solve_unpinned(residual, correction,
                     std::clamp(reduction, std::min(tolerance, loosest), loosest),
                     reduction * left.scaled);
      add_to(result_.u, correction);
    }
  }

  LinearSolution finish() {
    if (const auto warning = null_space_.check_compatibility(defect_))
      result_.warnings.push_back(*warning);
    return std::move(result_);
  }

 private:
  /// A residual's norm in the rows that the solver sees, and in those that the strategy wrote.
  struct Norms {
    double scaled;
    double original;
  };

  /// A guess that is far worse than zero would leave its rounding errors behind, and is dropped.
  bool start_from(std::span<const double> guess, std::span<double> residual) {
    constexpr double far_worse = 1e4;  // a good but rough guess can have a large residual
    std::copy(guess.begin(), guess.end(), result_.u.begin());
    null_space_.remove_constants(defect_, result_.u);
    if (find_residual(residual).scaled < far_worse * data_.scaled) return true;
    std::fill(result_.u.begin(), result_.u.end(), 0);
    return false;
  }

  void solve_pinned(std::span<const double> rhs, std::span<double> x, double tolerance) {
    const Stopping own{tolerance, std::max<Index>(1, stopping_.max_iterations - result_.iterations),
                       [&](Index iteration, double residual) {
                         stopping_.progress(result_.iterations + iteration, residual);
                       }};
    agree(team_);
    result_.iterations +=
        call_plugin(solver_.name, [&] { return solver_.object->solve(rhs, x, own); });
  }

  void solve_unpinned(std::span<const double> rhs, std::span<double> x, double tolerance,
                      double goal) {
    solve_pinned(rhs, x, tolerance);
    null_space_.release(
        x, goal / 2, [this](auto w, auto y, double own) { solve_pinned(w, y, own); }, defect_);
  }

  Norms find_residual(std::span<double> residual) {
    halo_.update(result_.u);
    system_.residual(1, b_, result_.u, residual);
    null_space_.complete_residual(defect_, result_.u, residual);
    return norms(residual);
  }

  Norms norms(std::span<const double> v) const {
    const double unit = 1 / system_.magnitude;
    const double scaled = sum_of_squares(unit, part_of(v, system_.owned));
    double removed = 0;
    double added = 0;
    for (Index r = 0; r < system_.band.rows(); ++r) {
      const double scale = system_.band.scale[r];
      if (scale == 1) continue;
      const double entry = unit * v[system_.band.unknown[r]];
      removed += entry * entry;
      added += entry / scale * (entry / scale);
    }
    return {std::sqrt(sum(team_, scaled)) / unit,
            std::sqrt(sum(team_, std::max(scaled - removed, 0.0) + added)) / unit};
  }

  bool is_rounding(double residual) const {
    constexpr double highest_floor = 1e-6;  // above it, u is huge only because A is near singular
    constexpr double row_error = 8;         // roundings in one row's sum
    if (!(residual < highest_floor * data_.scaled)) return false;
    const double squares = sum_of_squares(1, part_of<const double>(result_.u, system_.owned));
    return residual <= row_error * system_.rounding_floor(std::sqrt(sum(team_, squares)));
  }

  [[noreturn]] void fail(double residual) const {
    const bool ran_out = result_.iterations >= stopping_.max_iterations;
    throw NumericalError(fmt::format(
        "the solver '{}' did not converge: the relative residual is {:.2e} after {} iterations, "
        "and the tolerance is {:g}. {}",
        solver_.name, residual, result_.iterations, stopping_.tolerance,
        ran_out ? "Raise solver.max_iterations, or try a direct solver such as umfpack"
                : "The matrix may be nearly singular: try another solver.plugin or "
                  "boundary.strategy, and see what `phifd check` says of the shape"));
  }

  const Named<LinearSolver>& solver_;
  const LinearSystem& system_;
  const NullSpace& null_space_;
  Team& team_;
  Halo halo_;
  std::span<const double> b_;
  const Stopping& stopping_;
  Norms data_;
  NullSpace::Defect defect_;
  LinearSolution result_;
};

PreparedSolver::PreparedSolver(const RegularSystem& matrix, Named<LinearSolver> solver, Team& team)
    : matrix_(matrix),
      solver_(own_instance(std::move(solver))),
      team_(team),
      turns_(solver_.object.get(), unique_state(),
             [own = solver_, &system = matrix.system(), &team] {
               agree(team);
               call_plugin(own.name, [&] { own.object->set_up(system); });
             }) {}

LinearSolution PreparedSolver::solve(std::span<const double> b, std::span<const double> guess,
                                     const Stopping& stopping) const {
  Refinement refinement(*this, b, stopping);
  if (refinement.has_data()) turns_.use([&] { refinement.run(guess); });
  return refinement.finish();
}

}  // namespace phifd
