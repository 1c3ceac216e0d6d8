// The way from a Problem to a Solution: `build` and then `solve_with`.
#include <fmt/format.h>

#include "base/stopwatch.hpp"
#include "geometry/diagnose.hpp"
#include "loading/defaults.hpp"
#include "measure/measure.hpp"
#include "phifd/text.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/partition.hpp"
#include "studies/parts.hpp"

namespace phifd {
namespace {

using Parts = Simulation::Parts;

std::shared_ptr<const Parts> build(Problem problem, const std::shared_ptr<Team>& team,
                                   const Observer& observer, bool keep_data_maps) {
  Stopwatch clock;
  Summary summary{};
  summary.warnings = problem.warnings;

  // 1. Cut the geometry, and choose a strategy for what the grid resolves.
  observer.progress("sampling the level set");
  CutGeometry geometry(sample_domain(problem, *team), problem.equation);
  check_probes(geometry.domain(), problem.probes);
  summary.findings = diagnose(geometry, problem.equation, smoothness_limits(problem), *team);
  choose_strategy(geometry.domain().shape(), problem, summary);
  summary.seconds.geometry = clock.lap();

  // 2. Build the operator.
  observer.progress("assembling");
  Discretisation discrete =
      discretise(geometry, problem.equation, problem.strategy, keep_data_maps, *team);
  summary.seconds.assembly = clock.lap();

  // 3. Describe it.
  describe_setup(problem, geometry.domain(), discrete.op, *team, summary);
  if (problem.condition) {
    observer.progress("measuring the condition number");
    measure_condition(discrete.op.matrix, *team, summary);
  }
  summary.seconds.total = clock.total();
  return std::shared_ptr<const Parts>(new Parts{std::move(problem), team, std::move(geometry),
                                                std::move(discrete), std::move(summary)});
}

Solution without_values(const Parts& parts) {
  const Operator& op = parts.discrete.op;
  return {parts.setup,
          {parts.geometry.domain(), op.system().unknowns, {}, op.traits.order},
          op.marks,
          parts.team};
}

Solution solve_with(const Parts& parts, const Problem& problem, const Load& load,
                    std::span<const double> guess, const Observer& observer) {
  const Operator& op = parts.discrete.op;
  Solution solution = without_values(parts);
  Summary& summary = solution.summary;
  Stopwatch clock;

  // 4. Solve.
  observer.progress("solving");
  const auto report = [&](Index iteration, double residual) {
    observer.progress(fmt::format("solving: iteration {}, residual {:.1e}", iteration, residual));
  };
  LinearSolution linear =
      parts.solver.solve(load.rhs, guess, {problem.tolerance, problem.max_iterations, report});
  op.matrix.null_space().remove_means(op.quadrature, linear.u);
  solution.field.u = std::move(linear.u);
  summary.warnings.insert(summary.warnings.end(), linear.warnings.begin(), linear.warnings.end());
  summary.seconds.solve = clock.lap();

  // 5. Measure, and check what was measured.
  observer.progress("measuring");
  const Solved solved{parts.geometry, problem.equation, op, load, solution.field, *parts.team};
  Measures& measures = summary.measures.emplace(Measures{linear.iterations, linear.residual});
  if (problem.exact) measures.error = measure_errors(solved, *problem.exact);
  measure_values(solved, measures);
  measures.flux = measure_fluxes(solved);
  measures.probes = measure_probes(solution.field, problem.probes, *parts.team);
  measures.transport = measure_transport(solved, measures);
  check_a_posteriori(solved, summary);
  return solution;
}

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

bool changes_the_load(const Simulation::Data& data) {
  return data.f || !data.g.empty();
}

Problem with_data(Problem problem, const Simulation::Data& data) {
  if (changes_the_load(data) || data.exact) problem.exact = data.exact;
  Equation& equation = problem.equation;
  if (data.f) equation.f = *data.f;
  std::map<std::string, Function> unused = data.g;
  std::vector<std::string> names;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (s >= problem.grid.sides() && s < immersed_surface) continue;
    if (const auto given = unused.extract(names.emplace_back(equation.surface_name(s))))
      equation.set_g(s, given.mapped());
  }
  if (!unused.empty()) {
    const std::string& name = unused.begin()->first;
    throw InputError(fmt::format("there is no surface '{}' to give g for.{} There are {}", name,
                                 did_you_mean(name, names), fmt::join(names, ", ")));
  }
  return problem;
}

Load load_for(const Parts& parts, const Problem& problem) {
  return load_of(parts.discrete.op, parts.geometry, problem.equation, problem.strategy,
                 *parts.team);
}

}  // namespace

Simulation::Simulation(const Problem& problem, const Observer& observer, Reuse reuse) {
  const Problem complete = with_defaults(problem);
  const std::shared_ptr<Team> team = complete.solver.object->team();
  together(*team, [&] {
    parts_ = build(complete, team, observer, reuse == Reuse::data_maps);
    if (observer.assembled) observer.assembled(matrix(), right_hand_side());
  });
}

const Problem& Simulation::problem() const {
  return parts_->problem;
}

const CutGeometry& Simulation::geometry() const {
  return parts_->geometry;
}

const NodeSet& Simulation::unknowns() const {
  return parts_->discrete.op.system().unknowns;
}

LinearSystem Simulation::matrix() const {
  return parts_->discrete.op.matrix.as_written();
}

Buffer<double> Simulation::right_hand_side() const {
  const auto& [op, load] = parts_->discrete;
  Buffer<double> rhs(unknowns().size());
  std::copy(load.rhs.begin(), load.rhs.end(), rhs.begin());
  op.matrix.unscale(rhs);
  return rhs;
}

Buffer<double> Simulation::right_hand_side(const Data& data) const {
  return on_all_ranks(*parts_->team, [&] {
    Buffer<double> rhs = load_for(*parts_, with_data(problem(), data)).rhs;
    parts_->discrete.op.matrix.unscale(rhs);
    return rhs;
  });
}

Buffer<double> Simulation::mass() const {
  const RegularSystem& matrix = parts_->discrete.op.matrix;
  const LinearSystem& system = matrix.system();
  Buffer<double> mass(system.size());
  for (const StencilRun& run : system.runs) std::fill_n(&mass[run.first], run.length, 1);
  for (Index r = 0; r < system.band.rows(); ++r)
    mass[system.band.unknown[r]] = matrix.facts().mass[r];
  return mass;
}

Solution Simulation::check() const {
  return without_values(*parts_);
}

Solution Simulation::solve() const {
  return solve({});
}

Solution Simulation::solve(const Data& data, std::span<const double> guess,
                           const Observer& observer) const {
  return on_all_ranks(*parts_->team, [&] {
    const Stopwatch clock;
    if (!guess.empty() && (std::ssize(guess) != unknowns().size() || !all_finite(guess))) {
      throw InputError(fmt::format("a guess needs a finite value for each of the {} unknowns",
                                   unknowns().size()));
    }
    const Problem changed = with_data(problem(), data);
    const std::optional<Load> load =
        changes_the_load(data) ? std::optional(load_for(*parts_, changed)) : std::nullopt;
    Solution solution =
        solve_with(*parts_, changed, load ? *load : parts_->discrete.load, guess, observer);
    solution.summary.seconds.total += clock.total();
    return solution;
  });
}

}  // namespace phifd
