#include "studies/time/transient.hpp"

#include <fmt/format.h>

#include <set>

#include "measure/measure.hpp"
#include "studies/solution.hpp"
#include "studies/time/step_control.hpp"
#include "studies/tolerances.hpp"

namespace phifd {
namespace {

/// The greatest difference between two inside nodes that are neighbours.
double steepest_step(const Field& field, Team& team) {
  const Domain& domain = field.domain;
  double most = 0;
  domain.inside().for_each(domain.owned(), [&](const Node& node, Index /*number*/) {
    const Index own = field.unknowns.find(node);
    for (int axis = 0; axis < domain.grid().dimension() && own >= 0; ++axis) {
      const Node next = shifted(node, axis, 1);
      if (const Index other = field.unknowns.find(next); other >= 0 && domain.is_inside(next))
        most = std::max(most, std::abs(field.u[own] - field.u[other]));
    }
  });
  return maximum(team, most);
}

class Transient {
 public:
  Transient(const Simulation::Parts& parts, const Problem& problem, bool has_other_data,
            const Observer& observer)
      : parts_(parts),
        problem_(problem),
        study_(problem.time.value()),
        observer_(observer),
        schedule_(problem),
        stepper_(parts, problem, has_other_data),
        control_(study_, schedule_, stepper_, observer),
        solution_(without_values(parts, problem.equation)) {
    solution_.summary.time.emplace();
  }

  Solution run() {
    const std::vector<double> times = study_.times.empty() ? std::vector{study_.end} : study_.times;
    auto next = times.begin();
    const auto is_due = [&](double t) {
      return next != times.end() && *next <= t + schedule_.resolution();
    };
    while (control_.now() < study_.end) {
      phase_ = schedule_.phase_from(control_.now());
      control_.begin(phase_);
      for (; is_due(control_.now()); ++next) {
        const TimeStep start = stepper_.settle(phase_.first + 1e-100 * study_.end, observer_);
        measure(*next, start.level, start);
        record();
      }
      for (; is_due(phase_.end); ++next) {
        control_.advance_to(*next < phase_.end - schedule_.resolution() ? *next : phase_.end);
        measure(*next, stepper_.past().newest(), control_.last_step());
        record();
      }
      control_.advance_to(phase_.end);
    }
    if (times.back() < study_.end)
      measure(study_.end, stepper_.past().newest(), control_.last_step());
    return std::move(solution_);
  }

 private:
  void measure(double t, const TimeLevel& level, const TimeStep& step) {
    Summary& summary = solution_.summary;
    Field& field = solution_.field;
    field.u = Combination{{&level}, {1}}.of_u();
    field.equation = std::make_shared<Equation>(stepper_.equation());
    const Equation given = problem_.equation.at_time(phase_.data_time(t));
    Solved solved{parts_.examined.geometry,
                  given,
                  stepper_.equation(),
                  parts_.discrete.op,
                  stepper_.load(),
                  field,
                  *parts_.team,
                  stepper_.matrix(),
                  stepper_.store().integrate(step.rate)};
    solved.storing[0] += step.eliminated_rate;

    Measures& measures = summary.measures.emplace();
    if (const auto exact =
            exact_solution(problem_, solved.equation, summary, std::max(t, 1e-100 * study_.end)))
      measures.error = measure_errors(solved, *exact);
    measure_values(solved, summary, measures);
    measures.flux = by_name(solved, step.flux);
    measures.probes = measure_probes(field, problem_.probes, *parts_.team);
    Heat& heat = measures.heat.emplace(Heat{level.t > 0 ? stepper_.stored_heat(level) : 0});
    for (const auto& [name, supplied] : by_name(solved, level.supplied))
      heat.supplied.push_back(supplied);
    summary.time->t = t;
    summary.time->steps = control_.steps();
    summary.time->step = control_.longest_fixed_step();
    stepper_.report(summary);
    if (level.t > 0) check(solved);
    apply_depth(problem_.grid.depth(), measures);
  }

  /// Each kind of warning is given once.
  void check(const Solved& solved) {
    Summary& summary = solution_.summary;
    const Measures& measures = *summary.measures;
    const std::array warnings{
        check_flux_balance(solved, summary),
        problem_.equation.depends_on_time()
            ? std::nullopt
            : check_maximum_principle(solved, measures, stepper_.initial_extremes()),
        check_known_error(measures), check_penetration(), control_.check_fixed_step()};
    for (const std::optional<std::string>& warning : warnings) {
      if (!warning || !warned_.insert(&warning - warnings.data()).second) continue;
      const bool has_time = warning->find("t = ") != std::string::npos;
      summary.warnings.push_back(
          has_time ? *warning : fmt::format("at t = {:g}, {}", summary.time->t, *warning));
    }
  }

  /// A layer is too thin for the grid if u is steep, and changes before heat can cross a cell.
  std::optional<std::string> check_penetration() const {
    const Measures& measures = *solution_.summary.measures;
    const double range = measures.max - measures.min;
    if (measures.error || control_.scale() == 0 || range < 100 * control_.last_step().noise ||
        range < 1e-2 * control_.scale() ||
        control_.recent_change_in_a_cell() < tolerance::thin_layer * range ||
        steepest_step(solution_.field, *parts_.team) < tolerance::thin_layer * range)
      return std::nullopt;
    return "heat has spread by no more than a cell or two from where it enters, so u and the "
           "fluxes there are not resolved. Raise grid.n";
  }

  void record() {
    Summary& summary = solution_.summary;
    summary.time->history.push_back({summary.time->t, *summary.measures});
    if (observer_.frame) observer_.frame(solution_);
  }

  const Simulation::Parts& parts_;
  const Problem& problem_;
  const TimeStudy& study_;
  const Observer& observer_;
  Schedule schedule_;
  TimeStepper stepper_;
  StepControl control_;
  Schedule::Phase phase_{};
  Solution solution_;
  std::set<std::ptrdiff_t> warned_;
};

}  // namespace

Solution solve_in_time(const Simulation::Parts& parts, const Problem& problem, bool has_other_data,
                       const Observer& observer) {
  observer.progress("setting the initial values");
  return Transient(parts, problem, has_other_data, observer).run();
}

}  // namespace phifd
