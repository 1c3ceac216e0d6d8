#include "algebra/prepared_solver.hpp"

#include <fmt/format.h>

#include "algebra/halo_of.hpp"
#include "algebra/vectors.hpp"
#include "base/call_plugin.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// A residual's norm in the rows that the solver sees, and in those that the strategy wrote.
struct Norms {
  double scaled;
  double original;
};

class Refinement {
 public:
  Refinement(const Problem& problem, Discretisation& discretisation, NullSpace& null_space,
             Team& team, const Observer& observer)
      : problem_(problem),
        system_(discretisation.system),
        b_(discretisation.rhs),
        null_space_(null_space),
        team_(team),
        observer_(observer),
        halo_(halo_of(system_, team)) {}

  LinearSolution run() {
    result_.u = Buffer<double>(system_.size());
    const Norms data = norms(b_);
    if (data.scaled == 0) return std::move(result_);
    if (!std::isfinite(data.scaled))
      throw NumericalError("the right-hand side overflows; choose other units");
    agree(team_);
    call_plugin(problem_.solver.name, [&] { problem_.solver.object->set_up(system_); });

    const double tolerance = problem_.tolerance;
    solve_unpinned(b_, result_.u, tolerance, tolerance * data.scaled);
    Buffer<double> residual(system_.size());
    for (double previous = INFINITY;;) {
      const Norms left = find_residual(residual);
      const double scaled = left.scaled / data.scaled;
      result_.residual = left.original / data.original;
      const double worst = std::max(scaled, result_.residual);
      if (worst <= tolerance || (scaled < 1e-6 && is_rounding(left.scaled)))
        return std::move(result_);
      if (!(worst < previous / 10) || result_.iterations >= problem_.max_iterations) fail(worst);
      previous = worst;

      const double reduction = 0.3 * tolerance / worst;
      Buffer<double> correction(system_.size());
      solve_unpinned(residual, correction, std::clamp(reduction, tolerance, 0.03),
                     reduction * left.scaled);
      add_to(result_.u, correction);
    }
  }

 private:
  void solve_pinned(std::span<const double> rhs, std::span<double> x, double tolerance) {
    const Stopping stopping{
        tolerance, std::max<Index>(1, problem_.max_iterations - result_.iterations),
        [&](Index iteration, double residual) {
          observer_.progress(fmt::format("solving: iteration {}, residual {:.1e}",
                                         result_.iterations + iteration, residual));
        }};
    agree(team_);
    result_.iterations += call_plugin(
        problem_.solver.name, [&] { return problem_.solver.object->solve(rhs, x, stopping); });
  }

  void solve_unpinned(std::span<const double> rhs, std::span<double> x, double tolerance,
                      double goal) {
    solve_pinned(rhs, x, tolerance);
    null_space_.release(x, goal / 2,
                        [this](auto w, auto y, double own) { solve_pinned(w, y, own); });
  }

  Norms find_residual(std::span<double> residual) {
    halo_.update(result_.u);
    system_.multiply(-1, std::span<const double>(result_.u), residual);
    add_to(residual, b_);
    null_space_.unpin_residual(result_.u, residual);
    return norms(residual);
  }

  double owned_squares(std::span<const double> v, double unit) const {
    return sum_of_squares(unit, part_of(v, system_.owned));
  }

  Norms norms(std::span<const double> v) const {
    const double unit = 1 / system_.magnitude;  // so that the squares stay in range in any units
    const double scaled = owned_squares(v, unit);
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
    return residual <=
           8 * system_.rounding_floor(std::sqrt(sum(team_, owned_squares(result_.u, 1))));
  }

  [[noreturn]] void fail(double residual) const {
    const bool ran_out = result_.iterations >= problem_.max_iterations;
    throw NumericalError(
        fmt::format("the solver '{}' did not converge: the relative residual is {:.2e} after {} "
                    "iterations, and "
                    "the tolerance is {:g}. {}",
                    problem_.solver.name, residual, result_.iterations, problem_.tolerance,
                    ran_out ? "Raise solver.max_iterations, or try a direct solver such as umfpack"
                            : "The matrix may be nearly singular: try another solver.plugin or "
                              "boundary.strategy, and see what `phifd check` says of the shape"));
  }

  const Problem& problem_;
  const LinearSystem& system_;
  const Buffer<double>& b_;
  NullSpace& null_space_;
  Team& team_;
  const Observer& observer_;
  Halo halo_;
  LinearSolution result_;
};

}  // namespace

void equilibrate(Discretisation& discretisation) {
  Band& band = discretisation.system.band;
  const double magnitude = discretisation.system.magnitude;
  parallel_parts({0, band.rows()}, vector_grain, [&](Range rows) {
    for (Index r = rows.begin; r < rows.end; ++r) {
      const auto row = std::span(band.value).subspan(band.start[r], band.entries(r).size());
      double largest = 0;
      for (const double value : row) largest = std::max(largest, std::abs(value));
      if (largest == 0 || (largest >= magnitude / 32 && largest <= 4 * magnitude)) continue;
      const double goal = largest > magnitude ? 2 * magnitude : magnitude / 16;
      const double scale = band.scale[r] = std::ldexp(1.0, std::ilogb(goal) - std::ilogb(largest));
      for (double& value : row) value *= scale;
      discretisation.rhs[band.unknown[r]] *= scale;
    }
  });
}

LinearSolution solve_system(const Problem& problem, Discretisation& discretisation,
                            NullSpace& null_space, Team& team, const Observer& observer) {
  LinearSolution solution = Refinement(problem, discretisation, null_space, team, observer).run();
  null_space.remove_means(solution.u);
  return solution;
}

}  // namespace phifd
