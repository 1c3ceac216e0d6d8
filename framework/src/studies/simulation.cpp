// The way from a Problem to a Solution: `build` and then `solve_with`.
#include <fmt/format.h>

#include "base/call_plugin.hpp"
#include "base/stopwatch.hpp"
#include "geometry/named_faces.hpp"
#include "loading/defaults.hpp"
#include "loading/voxel_rule.hpp"
#include "measure/measure.hpp"
#include "phifd/topology.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/conflicts.hpp"
#include "studies/linear_solve.hpp"
#include "studies/parts.hpp"
#include "studies/resonance.hpp"
#include "studies/solution.hpp"
#include "studies/time/transient.hpp"

namespace phifd {

using Parts = Simulation::Parts;

namespace {

bool has_floating_conductors(const Equation& equation) {
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (equation.condition(s).floating_total) return true;
  }
  return false;
}

SolverForms forms_of(const Named<LinearSolver>& solver) {
  const auto takes_lattice = [solver](const LinearSystem& system) {
    const bool has_seams = !Topology(system.unknowns.grid()).seam_axes().empty();
    return call_plugin(solver.name, [&] {
      return (!has_seams || solver.object->takes_periodic_lattice()) &&
             solver.object->takes_lattice(system);
    });
  };
  return call_plugin(solver.name, [&] {
    return SolverForms{solver.object->takes_media(), solver.object->takes_varying_media(),
                       takes_lattice};
  });
}

}  // namespace

Problem with_defaults(Problem problem) {
  if (problem.grid.cells(0) == 0) throw InputError("the problem has no grid");
  if (!problem.geometry.object) throw InputError("the problem has no geometry");
  if (!problem.strategy.object && calls_for_voxels(*problem.geometry.object)) {
    problem.strategy = Registry().create<BoundaryStrategy>(defaults::voxel_strategy);
    problem.strategy_reason = voxel_reason;
  }
  if (!problem.strategy.object) {
    problem.strategy = Registry().create<BoundaryStrategy>(defaults::smooth_strategy);
    problem.rough_strategy = Registry().create<BoundaryStrategy>(defaults::rough_strategy);
  }
  if (!problem.solver.object) {
    problem.solver = Registry().create<LinearSolver>(defaults::solver);
    problem.may_fall_back = true;
  }
  if (problem.time && !problem.time->initial) {
    problem.time->initial = problem.exact.value_or(0);
    for (Material& material : problem.equation.materials) {
      if (!material.initial) material.initial = material.exact;
    }
  }
  return problem;
}

std::shared_ptr<const Parts> build(Problem problem, const std::shared_ptr<Team>& team,
                                   const Observer& observer, Simulation::Reuse reuse,
                                   std::optional<Range> owned, const Cuts* cuts) {
  Stopwatch clock;
  Summary summary{};
  summary.warnings = problem.warnings;

  // 1. Cut the geometry, integrate rough data, and choose a strategy for what was found.
  observer.progress("sampling the level set");
  Examined examined = examine(
      problem,
      cuts != nullptr ? *cuts : cut(problem, *team, owned, reuse == Simulation::Reuse::cuts),
      *team);
  const CutGeometry& geometry = examined.geometry;
  summary.findings = examined.findings;
  summary.warnings.insert(summary.warnings.end(), examined.warnings.begin(),
                          examined.warnings.end());
  const std::array given{problem.strategy, problem.rough_strategy};
  choose_strategy(geometry.domain().shape(), examined.equation, problem, summary);
  summary.seconds.geometry = clock.lap();

  // 2. Build the operator.
  observer.progress("assembling");
  const Storage storage{reuse != Simulation::Reuse::reassembly ||
                            has_floating_conductors(problem.equation) ||
                            problem.equation.depends_on_time(),
                        forms_of(problem.solver)};
  Discretisation discrete =
      discretise(examined.geometries(), examined.equation, problem.strategy, storage, *team);
  summary.seconds.assembly = clock.lap();

  // 3. Describe it.
  describe_setup(problem, geometry.domain(), examined.equation, discrete.op, *team, summary);
  if (problem.condition) {
    observer.progress("measuring the condition number");
    measure_condition(discrete.op.matrix, *team, summary);
  }
  summary.seconds.total = clock.total();
  return std::shared_ptr<const Parts>(new Parts{std::move(problem), team, std::move(examined),
                                                std::move(discrete), std::move(summary), reuse,
                                                given[0], given[1]});
}

namespace {

/// `problem` has the data as it was given, and `equation` as the grid sees it.
Solution solve_with(const Parts& parts, const Problem& problem, const Equation& equation,
                    const Load& load, std::span<const double> guess, const Observer& observer) {
  const Operator& op = parts.discrete.op;
  Stopwatch clock;

  // 4. Solve.
  observer.progress("solving");
  std::string solver;
  LinearSolution linear = solve_system(parts, load, guess, observer, solver);
  Solution solution = without_values(parts, problem.equation);
  Summary& summary = solution.summary;
  summary.solver = solver;
  op.matrix.null_space().remove_means(op.quadrature, linear.u);
  solution.field.u = std::move(linear.u);
  solution.field.equation = std::make_shared<Equation>(equation);
  summary.warnings.insert(summary.warnings.end(), linear.warnings.begin(), linear.warnings.end());
  summary.seconds.solve = clock.lap();

  // 5. Measure, and check what was measured.
  observer.progress("measuring");
  const Solved solved{parts.examined.geometry, problem.equation, equation, op, load,
                      solution.field,          *parts.team};
  Measures& measures = summary.measures.emplace(Measures{linear.iterations, linear.residual});
  if (const auto exact = exact_solution(problem, equation, summary))
    measures.error = measure_errors(solved, *exact);
  measure_values(solved, summary, measures);
  measures.flux = measure_fluxes(solved, linear.low);
  measures.probes = measure_probes(solution.field, problem.probes, *parts.team);
  measures.mean_flux = measure_mean_flux(solved, linear.low);
  measures.transport = measure_transport(solved, measures, linear.energy);
  for (const std::optional<std::string>& warning :
       {check_flux_balance(solved, summary), check_maximum_principle(solved, measures),
        check_conductivity(solved, measures), check_resonance(parts, problem, solution.field),
        check_known_error(measures)}) {
    if (warning) summary.warnings.push_back(*warning);
  }
  apply_depth(problem.grid.depth(), measures);
  return solution;
}

Solution solve_other(const Parts& parts, const Problem& changed, std::span<const double> guess,
                     const Observer& observer) {
  const Resolved other = resolve_other(parts.examined, changed.equation, *parts.team);
  Solution solution =
      solve_with(parts, changed, other.equation, load_for(parts, other.equation), guess, observer);
  add_findings(other.findings, parts.discrete.op.traits, solution.summary);
  return solution;
}

Solution solve_floating(const Parts& parts, Problem changed, const Observer& observer) {
  const Stopwatch clock;
  const FloatingConductors::Potentials found = parts.floating.settle(changed.equation, observer);
  const double seconds = clock.total();
  Solution solution = solve_other(parts, changed, found.guess, observer);
  Summary& summary = solution.summary;
  summary.seconds.solve += seconds;
  summary.measures->iterations += found.iterations;
  summary.measures->floating = found.values;
  summary.warnings.insert(summary.warnings.end(), found.warnings.begin(), found.warnings.end());
  return solution;
}

}  // namespace

Load load_for(const Parts& parts, const Equation& equation) {
  return load_of(parts.discrete.op, parts.examined.geometries(), equation, parts.problem.strategy,
                 *parts.team);
}

Simulation::Simulation(const Problem& problem, const Observer& observer, Reuse reuse) {
  const Problem complete = with_defaults(problem);
  const std::shared_ptr<Team> team = complete.solver.object->team();
  together(*team, [&] {
    parts_ = build(complete, team, observer, reuse);
    if (observer.assembled) observer.assembled(matrix(), right_hand_side());
    if (observer.built) observer.built(*this);
  });
}

Simulation Simulation::with_coefficients(const Coefficients& coefficients,
                                         const Observer& observer) const {
  return on_all_ranks(*parts_->team, [&] {
    Problem changed = phifd::with_coefficients(problem(), coefficients);
    changed.strategy = parts_->given_strategy;
    changed.rough_strategy = parts_->given_rough_strategy;
    refuse_conflicts(changed.grid, changed.equation, *parts_->team);
    refuse_faults_in_time(changed);
    return Simulation(
        build(std::move(changed), parts_->team, observer, parts_->reuse, {}, &parts_->examined));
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
        load_for(*parts_,
                 resolve_other(parts_->examined, with_data(problem(), data).equation, *parts_->team)
                     .equation)
            .rhs;
    parts_->discrete.op.matrix.unscale(rhs);
    return rhs;
  });
}

Buffer<double> Simulation::mass() const {
  return parts_->discrete.op.matrix.mass();
}

Solution Simulation::check() const {
  Solution solution = without_values(*parts_, problem().equation);
  solution.summary.contents = geometry().domain().shape().contents;
  const std::shared_ptr<const Triangulation> boundary = call_plugin(
      problem().geometry.name, [&] { return problem().geometry.object->triangulation(); });
  if (boundary) solution.summary.surfaces = named_surfaces(*boundary);
  return solution;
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
    Solution solution = [&] {
      if (changed.time) return solve_in_time(*parts_, changed, data.changes_the_load(), observer);
      if (parts_->floating.exist()) return solve_floating(*parts_, changed, observer);
      if (data.changes_the_load()) return solve_other(*parts_, changed, guess, observer);
      return solve_with(*parts_, changed, parts_->examined.equation, parts_->discrete.load, guess,
                        observer);
    }();
    solution.summary.seconds.total += clock.total();
    return solution;
  });
}

}  // namespace phifd
