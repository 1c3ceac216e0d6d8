#include <algorithm>

#include "base/stopwatch.hpp"
#include "loading/defaults.hpp"
#include "measure/measure.hpp"
#include "phifd/transport.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/parts.hpp"

namespace phifd {
namespace {

constexpr double five_digits = 2e-6;

Problem with_drop(Problem problem, int axis) {
  problem.equation = Equation{problem.equation.k};
  for (int side = 0; side < problem.grid.sides(); ++side) {
    problem.equation.faces[side] = side_axis(side) == axis
                                       ? BoundaryCondition{ConditionType::dirichlet, side % 2}
                                       : BoundaryCondition{};
  }
  problem.exact.reset();
  problem.probes.clear();
  problem.condition = false;
  problem.conductivity_tolerance = problem.conductivity_tolerance.value_or(five_digits);
  return problem;
}

/// A sample that does not percolate needs no solve, unless a finer grid might open it.
Summary solve_drop(const Problem& problem, int axis, const Observer& observer) {
  if (problem.accuracy) return solve(problem, observer).summary;
  const Simulation simulation(problem, observer, Simulation::Reuse::reassembly);
  const Simulation::Parts& parts = simulation.parts();
  if (problem.estimate) return solve_with_estimate(simulation, {}, observer).summary;
  if (percolates(parts.examined.equation, parts.discrete.op))
    return simulation.solve({}, {}, observer).summary;
  Summary summary = parts.setup;
  summary.measures.emplace().transport = {axis, porosity_of(parts.discrete.op)};
  return summary;
}

/// The flux of the centres is admissible in the complementary energy, and the potential of the
/// corners in the primal one. So each scheme errs to its own side.
std::array<Named<BoundaryStrategy>, 2> bounding_strategies(const Problem& problem) {
  const ShapeTraits shape = problem.geometry.object->traits();
  if (shape.voxels == Voxels::none || !problem.equation.k.constant()) {
    throw InputError(
        "transport.bounds needs a segmented image and a constant k. geometry.mode = segmented "
        "makes "
        "a grey image one");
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
    const Equation& given = problem.equation;
    if (given.c.constant() != 0.0 || given.f.constant() != 0.0 || !given.sources.empty() ||
        !given.insulates_walls())
      report_.warnings.emplace_back(
          "transport takes only k: c, f, sources and conditions on the walls are ignored");
    if (study.bounds) bounding_ = bounding_strategies(problem);
  }

  const AxisReport& add_axis(int axis) {
    if (axis < 0 || axis >= problem_.grid.dimension())
      throw InputError("transport.axes: the grid has no such axis");
    const Problem drop = with_drop(problem_, axis);
    const Summary summary = run(drop, axis, "");
    const Measures& measures = *summary.measures;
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
    return std::move(report_);
  }

 private:
  Summary run(const Problem& drop, int axis, const std::string& purpose) {
    const std::string prefix = std::string("along ") + "xyz"[axis] + purpose + ": ";
    Summary summary = solve_drop(
        drop, axis, {[&](const std::string& stage) { observer_.progress(prefix + stage); }});
    report_.seconds.geometry += summary.seconds.geometry;
    report_.seconds.assembly += summary.seconds.assembly;
    report_.seconds.solve += summary.seconds.solve;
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
  Stopwatch clock_;
  TransportReport report_;
};

}  // namespace

TransportReport transport(const Problem& problem, const TransportStudy& study,
                          const Observer& observer,
                          const std::function<void(const AxisReport&)>& axis_done) {
  const Problem complete = with_defaults(problem);
  TransportRun run(complete, study, observer);
  const std::vector<int> all =
      problem.grid.dimension() == 2 ? std::vector{0, 1} : std::vector{0, 1, 2};
  for (const int axis : study.axes.empty() ? all : study.axes) {
    const AxisReport& result = run.add_axis(axis);
    if (axis_done) axis_done(result);
  }
  return run.finish();
}

}  // namespace phifd
