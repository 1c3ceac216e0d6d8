// The way from a Problem to a Solution.
#include <chrono>
#include <utility>

#include "geometry/diagnose.hpp"
#include "measure/measure.hpp"
#include "phifd/solve.hpp"
#include "studies/partition.hpp"

#include "algebra/prepared_solver.hpp"
#include "loading/defaults.hpp"
#include "studies/choose_strategy.hpp"

namespace phifd {
namespace {

class Stopwatch {
 public:
  /// Seconds since the last lap.
  double lap() {
    const auto now = std::chrono::steady_clock::now();
    const double seconds = std::chrono::duration<double>(now - std::exchange(last_, now)).count();
    total_ += seconds;
    return seconds;
  }
  double total() {
    lap();
    return total_;
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
  double total_ = 0;
};

Problem with_defaults(Problem problem) {
  if (problem.grid.cells(0) == 0) throw InputError("the problem has no grid");
  if (!problem.geometry.object) throw InputError("the problem has no geometry");
  if (!problem.strategy.object) {
    problem.strategy = Registry().create<BoundaryStrategy>(defaults::smooth_strategy);
    problem.rough_strategy = Registry().create<BoundaryStrategy>(defaults::rough_strategy);
  }
  if (!problem.solver.object) problem.solver = Registry().create<LinearSolver>(defaults::solver);
  return problem;
}

enum class Goal { check, solve };

Solution run(const Problem& problem, const std::shared_ptr<Team>& team, const Observer& observer,
             Goal goal) {
  Stopwatch clock;
  Summary summary{};

  // 1. Sample the level set, and see what the grid resolves.
  observer.progress("sampling the level set");
  const CutGeometry geometry(sample_domain(problem, *team), problem.equation);
  const Domain& domain = geometry.domain();
  check_probes(domain, problem.probes);
  summary.findings = diagnose(geometry, problem.equation, smoothness_limits(problem), *team);
  const StrategyChoice choice = choose_strategy(problem, domain.shape(), summary.findings);
  summary.seconds.geometry = clock.lap();

  // 2. Write the rows, and find the connected pieces.
  observer.progress("assembling");
  Discretisation discrete = assemble(geometry, problem.equation, choice.strategy, *team);
  const Pieces pieces = find_pieces(discrete.system, problem.equation, *team);
  summary.seconds.assembly = clock.lap();

  // 3. Describe the discrete problem, as the strategy wrote it.
  summary.strategy = choice.strategy.name;
  summary.strategy_reason = choice.reason;
  for (const auto* warnings : {&problem.warnings, &domain.shape().warnings, &choice.warnings}) {
    summary.warnings.insert(summary.warnings.end(), warnings->begin(), warnings->end());
  }
  describe_setup(problem, domain, discrete, pieces, *team, summary);
  if (observer.assembled) observer.assembled(discrete.system, discrete.rhs);
  if (problem.condition) {
    observer.progress("measuring the condition number");
    measure_condition(discrete.system, *team, summary);
  }
  Field field{domain, discrete.system.unknowns, {}, discrete.traits.order};

  if (goal == Goal::solve) {
    // 4. Solve.
    observer.progress("solving");
    clock.lap();
    equilibrate(discrete);
    NullSpace null_space(discrete, pieces, *team);
    null_space.check_compatibility();
    LinearSolution linear = solve_system(problem, discrete, null_space, *team, observer);
    if (const auto warning = null_space.check_compatibility()) summary.warnings.push_back(*warning);
    field.u = std::move(linear.u);
    summary.seconds.solve = clock.lap();

    // 5. Measure.
    observer.progress("measuring");
    Measures& measures = summary.measures.emplace(Measures{linear.iterations, linear.residual});
    if (problem.exact) measures.error = measure_errors(field, *problem.exact, null_space, *team);
    measure_values(geometry, field, problem.equation, discrete, summary.volume, *team, measures);

    measures.flux = measure_fluxes(field, problem.equation, discrete, *team);
    measures.probes = measure_probes(field, problem.probes, *team);
    measures.transport = measure_transport(problem.equation, pieces, summary, measures);
    check_a_posteriori(field, problem.equation, discrete, measures, *team, summary);
  }
  summary.seconds.total = clock.total();
  return {std::move(summary), std::move(field), std::move(discrete.tallies.marks), team};
}

Solution run_on_all_ranks(const Problem& given, const Observer& observer, Goal goal) {
  const Problem problem = with_defaults(given);
  const std::shared_ptr<Team> team = problem.solver.object->team();
  std::unique_ptr<Solution> solution;
  together(*team,
           [&] { solution = std::make_unique<Solution>(run(problem, team, observer, goal)); });
  return std::move(*solution);
}

}  // namespace

Solution solve(const Problem& problem, const Observer& observer) {
  return run_on_all_ranks(problem, observer, Goal::solve);
}

Solution check(const Problem& problem, const Observer& observer) {
  return run_on_all_ranks(problem, observer, Goal::check);
}

}  // namespace phifd
