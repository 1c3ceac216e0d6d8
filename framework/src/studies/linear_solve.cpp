#include "studies/linear_solve.hpp"

#include <fmt/format.h>

#include "loading/direct_solver.hpp"
#include "measure/measure.hpp"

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

}  // namespace

LinearSolution solve_system(const Simulation::Parts& parts, const Load& load,
                            std::span<const double> guess, const Observer& observer,
                            std::string& solver_name) {
  const Problem& problem = parts.problem;
  const Operator& op = parts.discrete.op;
  Index iterations = 0;
  const auto report = [&](Index iteration, double residual) {
    iterations = iteration;
    observer.progress(fmt::format("solving: iteration {}, residual {:.1e}", iteration, residual));
  };
  // The imbalance is a very cautious bound, which smooth problems meet at this size without more
  // work.
  const double relative = std::sqrt(problem.tolerance);
  const auto tolerated = [&](std::span<const double> u, double constant) {
    return relative * flux_scale(op, load, u, constant, *parts.team) / problem.grid.cell_volume();
  };
  const Goal goal{{problem.tolerance, problem.max_iterations, report}, tolerated};
  try {
    solver_name = problem.solver.name;
    return parts.solver.solve(load.rhs, guess, goal);
  } catch (const NumericalError&) {
    // A limit that the user has lowered is meant to end the run.
    const bool was_cut_short =
        iterations >= problem.max_iterations && problem.max_iterations < Problem{}.max_iterations;
    if (!problem.may_fall_back || was_cut_short || parts.team->size() > 1) throw;
    const std::optional<Named<LinearSolver>> direct = affordable_direct_solver(op.system());
    if (!direct) throw;
    observer.progress("solving again, by " + direct->name);
    LinearSolution solution =
        PreparedSolver(op.matrix, *direct, *parts.team).solve(load.rhs, {}, goal);
    solver_name = direct->name;
    solution.warnings.push_back(fmt::format(
        "{} stalled, so {} solved this problem instead. solver.plugin = {} goes there at once",
        problem.solver.name, direct->name, direct->name));
    return solution;
  }
}

}  // namespace phifd
