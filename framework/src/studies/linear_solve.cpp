#include "studies/linear_solve.hpp"

#include <fmt/format.h>

#include "loading/direct_solver.hpp"
#include "measure/measure.hpp"
#include "studies/conductivity_goal.hpp"
#include "studies/tolerances.hpp"

namespace phifd {
namespace {

/// Nothing if it would not fit in memory.
std::optional<Named<LinearSolver>> affordable_direct_solver(const LinearSystem& system) {
  try {
    Named<LinearSolver> direct = direct_solver();
    const int dimension = system.unknowns.grid().dimension();
    require_memory(direct.object->memory_needed(dimension, static_cast<double>(system.size())),
                   "a direct solver");
    return direct;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// The imbalance is a very cautious bound on the fluxes' errors. Smooth problems meet it at the
/// root of the tolerance without more work.
double reduction_for_fluxes(const Simulation::Parts& parts, const DerivedSystem& system,
                            const Load& load, const Iterate& iterate) {
  if (iterate.imbalance == 0) return 1;
  // The whole current through copper at 230 V may lie in the last digits of u. But if those cannot
  // be had, u is taken to be constant.
  const double least_range = iterate.is_last ? 1e-3 : 1e-13;
  const double scale =
      flux_scale(parts.discrete.op, load, iterate.u, iterate.constant, least_range, *parts.team);
  const double allowed =
      std::sqrt(parts.problem.tolerance) * scale / parts.problem.grid.cell_volume();
  if (allowed >= iterate.imbalance || !parts.problem.time) return allowed / iterate.imbalance;
  const double stored =
      sum(*parts.team, sum_of_sizes(part_of(system.rhs, system.matrix.system().owned)));
  return std::max(allowed, tolerance::stored_heat_rounding * stored) / iterate.imbalance;
}

/// On a scan the imbalance is about √N/8 times the residual's norm, and the flux a quarter of b's.
double likely_residual_for_fluxes(const Problem& problem, const Operator& op) {
  const auto unknowns = static_cast<double>(op.system().global_size);
  return op.is_scan ? 2 * std::sqrt(problem.tolerance / unknowns) : 1;
}

}  // namespace

LinearSolution solve_system(const Simulation::Parts& parts, const Load& load,
                            std::span<const double> guess, const Observer& observer,
                            std::string& solver_name) {
  return solve_system(parts,
                      {parts.discrete.op.matrix, parts.solver, load.rhs, parts.problem.tolerance},
                      load, guess, observer, solver_name);
}

LinearSolution solve_system(const Simulation::Parts& parts, const DerivedSystem& system,
                            const Load& load, std::span<const double> guess,
                            const Observer& observer, std::string& solver_name) {
  const Problem& problem = parts.problem;
  const Operator& op = parts.discrete.op;
  const bool is_drop = problem.conductivity_tolerance && &load == &parts.discrete.load &&
                       percolates(parts.examined.equation, op);
  Index iterations = 0;
  const auto solve_by = [&](const PreparedSolver& solver, std::span<const double> start) {
    ConductivityGoal conductivity(parts);
    const auto report = [&](Index iteration, double residual) {
      iterations = iteration;
      conductivity.note_iteration(residual);
      observer.progress(fmt::format("solving: iteration {}, residual {:.1e}", iteration, residual));
    };
    const Goal goal{{system.tolerance, problem.max_iterations, report,
                     [&](double energy) { conductivity.note_fall(energy); }},
                    [&](const Iterate& iterate) {
                      return is_drop ? conductivity.reduction_needed(iterate)
                                     : reduction_for_fluxes(parts, system, load, iterate);
                    },
                    is_drop ? 1 : likely_residual_for_fluxes(problem, op)};
    LinearSolution solution = solver.solve(system.rhs, start, goal);
    solution.energy = conductivity.energy();
    return solution;
  };
  try {
    solver_name = problem.solver.name;
    return solve_by(system.solver, guess);
  } catch (const NumericalError&) {
    // A limit that the user has lowered is meant to end the run.
    const bool was_cut_short =
        iterations >= problem.max_iterations && problem.max_iterations < Problem{}.max_iterations;
    if (!problem.may_fall_back || was_cut_short || parts.team->size() > 1) throw;
    const std::optional<Named<LinearSolver>> direct = affordable_direct_solver(op.system());
    if (!direct) throw;
    observer.progress("solving again, by " + direct->name);
    LinearSolution solution = solve_by(PreparedSolver(system.matrix, *direct, *parts.team), {});
    solver_name = direct->name;
    solution.warnings.push_back(fmt::format(
        "{} stalled, so {} solved this problem instead. solver.plugin = {} goes there at once",
        problem.solver.name, direct->name, direct->name));
    return solution;
  }
}

}  // namespace phifd
