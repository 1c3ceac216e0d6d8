// The way from a Problem to a Solution: `build` and then `solve_with`.
#include <fmt/format.h>

#include "base/stopwatch.hpp"
#include "loading/defaults.hpp"
#include "measure/measure.hpp"
#include "phifd/text.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/linear_solve.hpp"
#include "studies/parts.hpp"
#include "subgrid/resolve.hpp"

namespace phifd {
namespace {

using Parts = Simulation::Parts;

std::shared_ptr<const Parts> build(Problem problem, const std::shared_ptr<Team>& team,
                                   const Observer& observer, bool keep_data_maps) {
  Stopwatch clock;
  Summary summary{};
  summary.warnings = problem.warnings;

  // 1. Cut the geometry, integrate rough data, and choose a strategy for what was found.
  observer.progress("sampling the level set");
  Examined examined = examine(problem, *team);
  const CutGeometry& geometry = examined.geometry;
  summary.findings = examined.findings;
  choose_strategy(geometry.domain().shape(), problem, summary);
  summary.seconds.geometry = clock.lap();

  // 2. Build the operator.
  observer.progress("assembling");
  Discretisation discrete =
      discretise(geometry, examined.equation, problem.strategy, keep_data_maps, *team);
  summary.seconds.assembly = clock.lap();

  // 3. Describe it.
  describe_setup(problem, geometry.domain(), discrete.op, *team, summary);
  if (problem.condition) {
    observer.progress("measuring the condition number");
    measure_condition(discrete.op.matrix, *team, summary);
  }
  summary.seconds.total = clock.total();
  return std::shared_ptr<const Parts>(new Parts{std::move(problem), team, std::move(examined),
                                                std::move(discrete), std::move(summary)});
}

Solution without_values(const Parts& parts) {
  const Operator& op = parts.discrete.op;
  return {parts.setup,
          {parts.examined.geometry.domain(), op.system().unknowns, {}, op.traits.order},
          op.marks,
          parts.team};
}

/// `problem` has the data as it was given, and `equation` as the grid sees it.
Solution solve_with(const Parts& parts, const Problem& problem, const Equation& equation,
                    const Load& load, std::span<const double> guess, const Observer& observer) {
  const Operator& op = parts.discrete.op;
  Solution solution = without_values(parts);
  Summary& summary = solution.summary;
  Stopwatch clock;

  // 4. Solve.
  observer.progress("solving");
  LinearSolution linear = solve_system(parts, load, guess, observer, summary.solver);
  op.matrix.null_space().remove_means(op.quadrature, linear.u);
  solution.field.u = std::move(linear.u);
  summary.warnings.insert(summary.warnings.end(), linear.warnings.begin(), linear.warnings.end());
  summary.seconds.solve = clock.lap();

  // 5. Measure, and check what was measured.
  observer.progress("measuring");
  const Solved solved{parts.examined.geometry, problem.equation, equation, op, load,
                      solution.field,          *parts.team};
  Measures& measures = summary.measures.emplace(Measures{linear.iterations, linear.residual});
  if (problem.exact) measures.error = measure_errors(solved, *problem.exact);
  measure_values(solved, measures);
  measures.flux = measure_fluxes(solved, linear.low);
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
  if (!problem.solver.object) {
    problem.solver = Registry().create<LinearSolver>(defaults::solver);
    problem.may_fall_back = true;
  }
  return problem;
}

bool changes_the_load(const Simulation::Data& data) {
  return data.f || !data.g.empty() || data.sources;
}

Problem with_data(Problem problem, const Simulation::Data& data) {
  if (changes_the_load(data) || data.exact) problem.exact = data.exact;
  Equation& equation = problem.equation;
  if (data.f) equation.f = *data.f;
  if (data.sources) equation.sources = *data.sources;
  std::map<std::string, Function> unused = data.g;
  std::vector<std::string> names;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (s >= problem.grid.sides() && s < immersed_surface) continue;
    if (const auto given = unused.extract(names.emplace_back(equation.surface_name(s))))
      equation.condition_to_change(s).g = given.mapped();
  }
  if (!unused.empty()) {
    const std::string& name = unused.begin()->first;
    throw InputError(fmt::format("there is no surface '{}' to give g for.{} There are {}", name,
                                 did_you_mean(name, names), fmt::join(names, ", ")));
  }
  return problem;
}

/// The operator's coefficients, with the f and g of another problem.
Resolved resolve_other(const Parts& parts, const Problem& other) {
  Equation equation = parts.examined.coefficients;
  equation.f = other.equation.f;
  equation.sources = other.equation.sources;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (s >= immersed_surface || other.equation.faces[s])
      equation.condition_to_change(s).g = other.equation.condition(s).g;
  }
  return resolve_data(parts.examined.geometry, std::move(equation), *parts.team);
}

Load load_for(const Parts& parts, const Equation& equation) {
  return load_of(parts.discrete.op, parts.examined.geometry, equation, parts.problem.strategy,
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
  return parts_->examined.geometry;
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
    Buffer<double> rhs =
        load_for(*parts_, resolve_other(*parts_, with_data(problem(), data)).equation).rhs;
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
    const auto solve_other = [&] {
      const Resolved other = resolve_other(*parts_, changed);
      Solution solution = solve_with(*parts_, changed, other.equation,
                                     load_for(*parts_, other.equation), guess, observer);
      add_findings(other.findings, parts_->discrete.op.traits, solution.summary);
      return solution;
    };
    Solution solution = changes_the_load(data)
                            ? solve_other()
                            : solve_with(*parts_, changed, parts_->examined.equation,
                                         parts_->discrete.load, guess, observer);
    solution.summary.seconds.total += clock.total();
    return solution;
  });
}

}  // namespace phifd
