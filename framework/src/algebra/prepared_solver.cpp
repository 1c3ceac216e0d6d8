#include "algebra/prepared_solver.hpp"

#include <fmt/format.h>

#include "algebra/halo_of.hpp"
#include "algebra/tolerances.hpp"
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
  Refinement(const PreparedSolver& prepared, std::span<const double> b, const Goal& goal)
      : solver_(prepared.solver_),
        system_(prepared.matrix_.system()),
        null_space_(prepared.matrix_.null_space()),

        team_(prepared.team_),
        halo_(halo_of(system_, team_)),
        b_(b),
        goal_(goal),
        stopping_(goal.stopping),
        data_(norms(b)),
        defect_(null_space_.defect_of(b)),
        result_{Buffer<double>(system_.size())} {
    if (!std::isfinite(data_.scaled))
      throw NumericalError("the right-hand side overflows; choose other units");
    null_space_.check_compatibility(defect_);
  }

  bool has_data() const { return data_.scaled > 0; }

  void run(std::span<const double> guess) {
    const double tolerance = stopping_.tolerance;
    Buffer<double> residual(system_.size());
    const bool has_start = minimum(team_, guess.empty() ? 0 : 1) > 0 && start_from(guess, residual);
    // From zero the residual is b itself, which saves two vectors.
    const bool starts_directly = !has_start && defect_.is_zero();
    const double aim = std::min(tolerance, goal_.first_aim);
    if (starts_directly) solve_unpinned(b_, result_.u, aim, aim * data_.scaled);

    Norms previous{INFINITY, INFINITY, INFINITY};
    for (bool is_first = !starts_directly;; is_first = false) {
      const Norms left = has_start && is_first ? norms(residual) : find_residual(residual);
      const bool is_last =
          !has_gained(previous, left) || result_.iterations >= stopping_.max_iterations;
      const double reduction = reduction_needed(left, residual, is_last);
      if (reduction >= 1) return;
      if (is_last) fail(left);
      previous = left;

      const double loosest = has_small_residual_ ? 0.2 : 0.03;  // so that it gains enough to count
      Buffer<double> correction(system_.size());
      solve_unpinned(residual, correction,
                     std::clamp(tolerance::correction_margin * reduction,
                                std::min(tolerance, loosest), loosest),
                     tolerance::correction_margin * reduction * left.scaled);
      if (is_first) {
        add_to(result_.u, correction);
      } else {
        add_exactly(result_.u, result_.low, correction);
      }
    }
  }

  LinearSolution finish() {
    null_space_.add_constants(defect_, result_.u, result_.low);
    if (const auto warning = null_space_.check_compatibility(defect_))
      result_.warnings.push_back(*warning);
    return std::move(result_);
  }

 private:
  /// Of a residual.
  struct Norms {
    double scaled;     ///< in the rows that the solver sees
    double original;   ///< in those that the strategy wrote
    double imbalance;  ///< the sum of its sizes, with the balances as they were written
  };

  /// The factor by which the residual has yet to fall; 1 or more once it has converged.
  double reduction_needed(const Norms& left, std::span<const double> residual, bool is_last) {
    result_.residual = left.original / data_.original;
    const double worst = std::max(left.scaled / data_.scaled, result_.residual);
    has_small_residual_ = worst <= stopping_.tolerance || is_rounding(left.scaled);
    if (!has_small_residual_) return std::isfinite(worst) ? stopping_.tolerance / worst : 0;
    return goal_.reduction_needed({result_.u, result_.low, residual,
                                   null_space_.largest_constant(defect_), left.imbalance, is_last});
  }

  /// A direct solver gains little at a time on a weakly tied region, and yet gets there.
  bool has_gained(const Norms& before, const Norms& after) const {
    return after.scaled < before.scaled / tolerance::least_gain ||
           (after.scaled < std::max(tolerance::highest_floor, stopping_.tolerance) * data_.scaled &&
            after.imbalance < before.imbalance / tolerance::least_balance_gain);
  }

  /// A guess that is far worse than zero would leave its rounding errors behind, and is dropped.
  bool start_from(std::span<const double> guess, std::span<double> residual) {
    std::copy(guess.begin(), guess.end(), result_.u.begin());
    null_space_.remove_constants(defect_, result_.u);
    if (find_residual(residual).scaled < tolerance::useless_guess * data_.scaled) return true;
    std::fill(result_.u.begin(), result_.u.end(), 0);
    return false;
  }

  void solve_pinned(std::span<const double> rhs, std::span<double> x, double tolerance) {
    if (result_.iterations >= std::max<Index>(1, stopping_.max_iterations)) return;
    std::exception_ptr from_caller;  // which is no fault of the plugin's
    const auto report = [&](Index iteration, double residual) {
      try {
        if (std::isfinite(residual)) stopping_.progress(result_.iterations + iteration, residual);
      } catch (...) {
        from_caller = std::current_exception();
        throw;
      }
    };
    const Stopping own{tolerance, std::max<Index>(1, stopping_.max_iterations - result_.iterations),
                       report, stopping_.energy_fell};
    agree(team_);
    try {
      result_.iterations +=
          call_plugin(solver_.name, [&] { return solver_.object->solve(rhs, x, own); });
    } catch (...) {
      std::rethrow_exception(from_caller ? from_caller : std::current_exception());
    }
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
    if (result_.low.size() > 0) {
      halo_.update(result_.low);
      Buffer<double> rest(system_.size());
      system_.multiply(-1, std::span<const double>(result_.low), rest);
      null_space_.complete_residual({}, result_.low, rest);
      add_to(residual, rest);
    }
    return norms(residual);
  }

  Norms norms(std::span<const double> v) const {
    const double unit = 1 / system_.magnitude;
    const double scaled = sum_of_squares(unit, part_of(v, system_.owned));
    double removed = 0;
    double added = 0;
    double imbalance = unit * sum_of_sizes(part_of(v, system_.owned));
    for_each_exceptional_span(system_, [&](const RowSpan& span) {
      for (Index i = 0; i < span.rows.size() && span.scale != 1; ++i) {
        const double entry = unit * v[span.rows.begin + i];
        const double written = entry / span.scale;
        removed += entry * entry;
        added += written * written;
        // A row that states a condition, or that a stiff one rules, passes on only what is scaled.
        const bool is_condition =
            !span.is_interior &&
            (span.mass[i] == 0 || (span.scale < 1 && span.sum[i] > system_.magnitude / 2));
        if (!is_condition) imbalance += std::abs(written) - std::abs(entry);
      }
    });
    const std::vector<double> all =
        sum(team_, {scaled, std::max(scaled - removed, 0.0) + added, std::max(imbalance, 0.0)});
    return {std::sqrt(all[0]) / unit, std::sqrt(all[1]) / unit, all[2] / unit};
  }

  bool is_rounding(double residual) const {
    if (!(residual < tolerance::highest_floor * data_.scaled)) return false;
    const double squares = sum_of_squares(1, part_of<const double>(result_.u, system_.owned));
    return residual <=
           tolerance::row_roundings * system_.rounding_floor(std::sqrt(sum(team_, squares)));
  }

  [[noreturn]] void fail(const Norms& left) const {
    const double residual = std::max(left.scaled / data_.scaled, result_.residual);
    std::string state = "it broke down";
    if (std::isfinite(residual)) {
      state = has_small_residual_ ? "the residual is small, but the fluxes have not settled"
                                  : fmt::format("the relative residual is {:.2e}, not {:g},",
                                                residual, stopping_.tolerance);
    }
    throw NumericalError(
        fmt::format("the solver '{}' did not converge: {} after {} iterations. {}", solver_.name,
                    state, result_.iterations,
                    result_.iterations >= stopping_.max_iterations
                        ? "Raise solver.max_iterations, or try a direct solver such as umfpack"
                        : "The matrix may be nearly singular: try another solver.plugin or "
                          "boundary.strategy, and see what `phifd check` says of the shape"));
  }

  const Named<LinearSolver>& solver_;
  const LinearSystem& system_;
  const NullSpace& null_space_;

  Team& team_;
  Halo halo_;
  std::span<const double> b_;
  const Goal& goal_;
  const Stopping& stopping_;
  Norms data_;
  NullSpace::Defect defect_;
  LinearSolution result_;
  bool has_small_residual_ = false;
};

PreparedSolver::PreparedSolver(const SolvableSystem& matrix, Named<LinearSolver> solver, Team& team)
    : matrix_(matrix),
      solver_(own_instance(std::move(solver))),
      team_(team),
      turns_(solver_.object.get(), unique_state(),
             [own = solver_, &system = matrix.system(), &team] {
               agree(team);
               call_plugin(own.name, [&] { own.object->set_up(system); });
             }) {}

LinearSolution PreparedSolver::solve(std::span<const double> b, std::span<const double> guess,
                                     const Goal& goal) const {
  Refinement refinement(*this, b, goal);
  if (refinement.has_data()) turns_.use([&] { refinement.run(guess); });
  return refinement.finish();
}

}  // namespace phifd
