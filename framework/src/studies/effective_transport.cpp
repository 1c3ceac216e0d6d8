#include <algorithm>

#include "base/stopwatch.hpp"
#include "loading/defaults.hpp"
#include "measure/measure.hpp"
#include "phifd/topology.hpp"
#include "phifd/transport.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/parts.hpp"
#include "studies/tolerances.hpp"

namespace phifd {
namespace {

/// Only what conducts, with each face insulated unless it is periodic.
Equation passive(const Equation& given, const Grid& grid) {
  Equation equation{.k = given.k, .k_by_axis = given.k_by_axis};
  for (const Material& own : given.materials)
    equation.materials.push_back({.name = own.name,
                                  .region = own.region,
                                  .k = own.k,
                                  .k_by_axis = own.k_by_axis,
                                  .resistance = own.resistance});
  for (int side = 0; side < grid.sides(); ++side) {
    if (Topology(grid).period(side_axis(side)) == 0) equation.faces[side].emplace();
  }
  return equation;
}

bool has_more_than_k(const Equation& given) {
  const auto is_active = [](const Material& own) { return own.c || own.f; };
  return given.c.constant() != 0.0 || given.f.constant() != 0.0 || !given.sources.empty() ||
         !given.insulates_walls() ||
         std::any_of(given.materials.begin(), given.materials.end(), is_active);
}

Problem with_drop(Problem problem, int axis) {
  problem.equation = passive(problem.equation, problem.grid);
  if (Topology(problem.grid).period(axis) > 0) {
    problem.equation.drop[axis] = 1;
    // The fluxes settle to the root of the tolerance, and no energy tells sooner.
    problem.tolerance = std::min(problem.tolerance, Problem{}.tolerance);
  } else {
    for (const int end : {0, 1})
      problem.equation.faces[2 * axis + end] = BoundaryCondition{ConditionType::dirichlet, end};
  }
  problem.exact.reset();
  problem.time.reset();
  problem.probes.clear();
  problem.condition = false;
  problem.conductivity_tolerance = problem.conductivity_tolerance.value_or(tolerance::five_digits);
  return problem;
}

/// A sample that does not percolate needs no solve, unless a finer grid might open it.
Summary solve_drop(const Problem& problem, int axis, const Observer& observer) {
  if (problem.accuracy) return solve(problem, observer).summary;
  const Simulation simulation(problem, observer, Simulation::Reuse::reassembly);
  const Simulation::Parts& parts = simulation.parts();
  if (problem.equation.drop[axis] != 0 || percolates(parts.examined.equation, parts.discrete.op)) {
    return problem.estimate ? solve_with_estimate(simulation, {}, observer).summary
                            : simulation.solve({}, {}, observer).summary;
  }
  Summary summary = parts.setup;
  summary.measures.emplace().transport = {axis, porosity_of(parts.discrete.op)};
  return summary;
}

/// The flux of the centres is admissible in the complementary energy, and the potential of the
/// corners in the primal one. So each scheme errs to its own side.
std::array<Named<BoundaryStrategy>, 2> bounding_strategies(const Problem& problem) {
  const ShapeTraits shape = problem.geometry.object->traits();
  if (shape.voxels == Voxels::none || !problem.equation.k.constant() ||
      problem.equation.has_materials()) {
    throw InputError(
        "transport.bounds needs a segmented image and a constant k. geometry.mode = segmented "
        "makes a grey image one");
  }
  if (!fits_voxels(problem.grid, shape) || problem.accuracy) {
    throw InputError(
        "transport.bounds needs cells that line up with the voxels: give grid.box whole voxels, "
        "leave grid.accuracy out, and make any grid.n a multiple of theirs");
  }
  return {Registry().create<BoundaryStrategy>(defaults::voxel_strategy),
          Registry().create<BoundaryStrategy>(defaults::rough_strategy)};
}

class TransportRun {
 public:
  TransportRun(const Problem& problem, const TransportStudy& study, const Observer& observer)
      : problem_(problem), observer_(observer) {
    if (has_more_than_k(problem.equation))
      report_.warnings.emplace_back(
          "transport takes only k: c, f, sources and conditions on the walls are ignored");
    if (study.bounds) bounding_ = bounding_strategies(problem);
  }

  const AxisReport& add_axis(int axis) {
    if (axis < 0 || axis >= problem_.grid.dimension())
      throw InputError("transport.axes: the grid has no such axis");
    if (!Topology(problem_.grid).is_prism_along(axis))
      throw InputError(
          "transport.axes: a body of revolution has an effective conductivity only along y");
    const Problem drop = with_drop(problem_, axis);
    const Summary summary = run(drop, axis, "");
    const Measures& measures = *summary.measures;
    if (measures.mean_flux && measures.transport->percolates) {
      const Box& box = problem_.grid.box();
      for (int i = 0; i < 3; ++i)
        tensor_[i][axis] = (*measures.mean_flux)[i] * (box.upper - box.lower)[axis];
    }
    periodic_axes_ |= measures.mean_flux ? 1U << axis : 0;
    report_.grid = summary.grid;
    report_.geometry = summary.geometry;
    report_.strategy = summary.strategy;
    report_.solver = summary.solver;
    report_.porosity = measures.transport->porosity;
    for (const std::string& warning : summary.warnings) {
      if (std::find(report_.warnings.begin(), report_.warnings.end(), warning) ==
          report_.warnings.end())
        report_.warnings.push_back(warning);
    }

    AxisReport& result =
        report_.axes.emplace_back(AxisReport{*measures.transport, measures.iterations});
    if (measures.estimate) result.estimate = measures.estimate->effective_conductivity;
    if (bounding_) {
      result.bounds = {bound(drop, summary, (*bounding_)[0], ", lower bound"),
                       bound(drop, summary, (*bounding_)[1], ", upper bound")};
    }
    return result;
  }

  TransportReport finish() {
    report_.seconds.total = clock_.total();
    if (periodic_axes_ + 1 == 1U << problem_.grid.dimension()) report_.tensor = tensor_;
    return std::move(report_);
  }

 private:
  Summary run(const Problem& drop, int axis, const std::string& purpose) {
    const std::string prefix = std::string("along ") + "xyz"[axis] + purpose + ": ";
    const Observer observer{[&](const std::string& stage) { observer_.progress(prefix + stage); }};
    const bool shares_set_up = drop.equation.drop[axis] != 0 && purpose.empty() && !drop.accuracy;
    Summary summary =
        shares_set_up ? solve_periodic(drop, observer) : solve_drop(drop, axis, observer);
    report_.seconds.geometry += summary.seconds.geometry;
    report_.seconds.assembly += summary.seconds.assembly;
    report_.seconds.solve += summary.seconds.solve;
    return summary;
  }

  /// All periodic axes have the same matrix.
  Summary solve_periodic(const Problem& drop, const Observer& observer) {
    const bool is_first = !periodic_;
    if (is_first) periodic_.emplace(drop, observer, Simulation::Reuse::reassembly);
    const Simulation::Data data{.drop = drop.equation.drop};
    Summary summary = (drop.estimate ? solve_with_estimate(*periodic_, data, observer)
                                     : periodic_->solve(data, {}, observer))
                          .summary;
    if (!is_first) summary.seconds.geometry = summary.seconds.assembly = 0;
    return summary;
  }

  double bound(Problem drop, const Summary& known, const Named<BoundaryStrategy>& strategy,
               const std::string& purpose) {
    const Transport& own = *known.measures->transport;
    if (drop.strategy.name == strategy.name && strategy.name == defaults::voxel_strategy)
      return own.effective_conductivity;
    drop.strategy = strategy;
    drop.rough_strategy = {};
    drop.estimate = false;
    return run(drop, own.axis, purpose).measures->transport->effective_conductivity;
  }

  const Problem& problem_;
  const Observer& observer_;
  std::optional<std::array<Named<BoundaryStrategy>, 2>> bounding_;
  std::optional<Simulation> periodic_;
  std::array<Point, 3> tensor_{};
  unsigned periodic_axes_ = 0;  // that have been solved for
  Stopwatch clock_;
  TransportReport report_;
};

}  // namespace

TransportReport transport(const Problem& problem, const TransportStudy& study,
                          const Observer& observer,
                          const std::function<void(const AxisReport&)>& axis_done) {
  const Problem complete = with_defaults(problem);
  TransportRun run(complete, study, observer);
  std::vector<int> all;
  for (int axis = 0; axis < problem.grid.dimension(); ++axis) {
    if (Topology(problem.grid).is_prism_along(axis)) all.push_back(axis);
  }
  for (const int axis : study.axes.empty() ? all : study.axes) {
    const AxisReport& result = run.add_axis(axis);
    if (axis_done) axis_done(result);
  }
  return run.finish();
}

}  // namespace phifd
