#include "studies/transient.hpp"

#include <fmt/format.h>

#include <set>

#include "measure/measure.hpp"
#include "phifd/material_map.hpp"
#include "studies/solution.hpp"
#include "studies/step_control.hpp"

namespace phifd {
namespace {

/// Of the parts whose k and capacity are constant.
std::optional<double> least_diffusivity(const Simulation::Parts& parts) {
  std::optional<double> least;
  const auto offer = [&](const Function& k, const Function& capacity) {
    if (k.constant() && capacity.constant())
      least = std::min(least.value_or(INFINITY), *k.constant() / *capacity.constant());
  };
  const Equation& equation = parts.examined.coefficients;
  if (!equation.material_map) offer(equation.k, equation.capacity);
  // A layer thinner than a few cells needs no resolving.
  const double thick = 0.2 * parts.setup.volume;
  for (int m = 0; equation.material_map && m < equation.material_map->size(); ++m) {
    const MaterialMap::Properties& own = (*equation.material_map)[m];
    const auto is_thick = [&](const auto& reported) {
      return reported.first == own.name && reported.second > thick;
    };
    if (equation.materials.empty() || std::ranges::any_of(parts.setup.materials, is_thick))
      offer(own.k[0], own.capacity);
  }
  return least;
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
      stretch_ = schedule_.stretch_from(control_.now());
      control_.begin(stretch_);
      for (; is_due(control_.now()); ++next) {
        const TimeStep start = stepper_.settle(stretch_.first + 1e-100 * study_.end, observer_);
        measure(*next, start.level, start);
        record();
      }
      for (; is_due(stretch_.end); ++next) {
        control_.advance_to(*next < stretch_.end - schedule_.resolution() ? *next : stretch_.end);
        measure(*next, stepper_.past().newest(), control_.last_step());
        record();
      }
      control_.advance_to(stretch_.end);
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
    const Equation given = problem_.equation.at_time(stretch_.data_time(t));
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

  std::optional<std::string> check_penetration() const {
    const std::optional<double> diffusivity = least_diffusivity(parts_);
    if (!diffusivity || solution_.summary.measures->error) return std::nullopt;
    const double depth = std::sqrt(*diffusivity * (control_.now() - stretch_.begin));
    if (depth >= problem_.grid.max_spacing()) return std::nullopt;
    return fmt::format(
        "heat has spread by only {:.2g} since {}, which is less than a cell; u and the fluxes at "
        "the boundary are not resolved yet. Raise grid.n",
        depth, stretch_.begin > 0 ? "the data switched" : "the start");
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
  Schedule::Stretch stretch_{};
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
