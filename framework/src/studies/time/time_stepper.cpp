#include "studies/time/time_stepper.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/stopwatch.hpp"
#include "loading/direct_solver.hpp"
#include "measure/measure.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/linear_solve.hpp"

namespace phifd {
namespace {

TimeLevel copy_of(const TimeLevel& level) {
  return {level.t, Combination{{&level}, {1}}.of_u(), level.eliminated, level.supplied};
}

/// weight·u − other
Buffer<double> excess(double weight, const TimeLevel& level, Combination other) {
  for (double& own : other.weights) own = -own;
  other.levels.push_back(&level);
  other.weights.push_back(weight);
  return other.of_u();
}

}  // namespace

TimeStepper::TimeStepper(const Simulation::Parts& parts, const Problem& problem,
                         bool has_other_data)
    : parts_(parts),
      problem_(problem),
      team_(*parts.team),
      store_(parts),
      initial_(store_.start(problem, initial_extremes_)),
      past_(copy_of(initial_)),
      has_own_load_(!has_other_data && !problem.equation.depends_on_time()),
      resolved_{parts.examined.equation},
      solver_(problem.solver),
      tolerance_(problem.tolerance) {}

void TimeStepper::take_data(double data_time) {
  if (data_time_ == data_time) return;
  data_time_ = data_time;
  try {
    if (!has_own_load_) {
      resolved_ = resolve_other(parts_.examined, problem_.equation.at_time(data_time), team_);
      load_ = load_for(parts_, resolved_.equation);
      for (const Finding& finding : resolved_.findings) findings_.emplace(finding.kind, finding);
    }
    eliminated_heat_ = store_.eliminated_heat(resolved_.equation);
  } catch (const InputError& error) {
    throw InputError(fmt::format("at t = {:g}, {}", data_time, error.what()));
  }
}

void TimeStepper::shift(double sigma) {
  const Operator& op = parts_.discrete.op;
  shifted_.reset();
  shifted_.reset(new Shifted{
      sigma, op.matrix.shifted(sigma, store_.mass(), store_.capacity().max, op.quadrature, team_)});
  shifted_->solver.emplace(shifted_->matrix, solver_, team_);
  ++setups_;
}

Buffer<double> TimeStepper::unscaled_load() const {
  Buffer<double> rhs(std::ssize(load().rhs));
  std::copy(load().rhs.begin(), load().rhs.end(), rhs.begin());
  parts_.discrete.op.matrix.unscale(rhs);
  return rhs;
}

/// (K + σM) u = b + M·known. `flux` lacks what the cells at the surfaces store.
Buffer<double> TimeStepper::solve(std::span<const double> known, std::span<const double> guess,
                                  const Observer& observer, std::vector<double>& flux) {
  const Operator& op = parts_.discrete.op;
  Buffer<double> rhs = unscaled_load();
  const std::span<const double> mass = store_.mass();
  parallel_parts(op.system().owned, vector_grain, [&](Range part) {
    for (Index i = part.begin; i < part.end; ++i) rhs[i] += mass[i] * known[i];
  });
  matrix().scale(rhs);

  std::string solver;
  LinearSolution solution = solve_system(parts_, {matrix(), *shifted_->solver, rhs, tolerance_},
                                         load(), guess, observer, solver);
  iterations_ += solution.iterations;
  residual_ = std::max(residual_, solution.residual);
  if (warnings_.empty()) warnings_ = solution.warnings;
  if (solver != problem_.solver.name) {  // it has stalled once, and would again
    solver_ = direct_solver();
    shifted_->solver.emplace(matrix(), solver_, team_);
  }
  flux = fluxes_of(op, load(), solution.u, solution.low, team_);
  return std::move(solution.u);
}

TimeStep TimeStepper::attempt(double t, double data_time, int order, const Observer& observer) {
  constexpr int prediction_degree = 4;  // a higher one would magnify the solver's errors too much
  constexpr double magnified = 30;      // those errors, by the prediction and by the matrix
  const Stopwatch clock;
  const double h = t - past_.newest().t;
  take_data(data_time);
  if (!shifted_ || !Bdf::suits(shifted_->sigma, h, order)) shift(Bdf::best_sigma(h, order));
  const double sigma = shifted_->sigma;
  const Combination known = past_.known(t, sigma, order);

  TimeStep step{{t, {}, eliminated_heat_, known.of(&TimeLevel::supplied)}};
  TimeLevel& level = step.level;
  level.u = solve(known.of_u(), past_.prediction(t, prediction_degree).of_u(), observer, step.flux);
  step.rate = excess(sigma, level, known);

  // The heat follows the same formula as u, so that it balances exactly.
  const std::vector<double> uptake = store_.uptake(step.rate);
  const std::vector<double> known_heat = known.of(&TimeLevel::eliminated);
  for (std::size_t s = 0; s < step.flux.size(); ++s) {
    const double eliminated = sigma * level.eliminated[s] - known_heat[s];
    step.eliminated_rate += eliminated;
    step.flux[s] += uptake[s] + eliminated;
    level.supplied[s] = (level.supplied[s] + step.flux[s]) / sigma;
  }

  step.error = past_.error_factor(t, sigma, order) *
               store_.norm(excess(1, level, past_.prediction(t, order)));
  step.change = h * store_.norm(step.rate);
  step.departure = store_.norm(excess(1, level, {{&initial_}, {1}}));
  const double size = store_.norm(level.u);
  step.noise = magnified * std::max(tolerance_, 1e-14) * size;
  // The residual is relative to u, and a small change on a large offset needs more of it.
  departure_ = std::max(departure_, step.departure);
  if (size > 0) tolerance_ = problem_.tolerance * std::clamp(100 * departure_ / size, 1e-3, 1.0);
  seconds_ += clock.total();
  return step;
}

/// A step far too short for any heat to move.
TimeStep TimeStepper::settle(double data_time, const Observer& observer) {
  constexpr double shortness = 1e8;
  take_data(data_time);
  const double sigma = shortness * parts_.discrete.op.system().magnitude / store_.capacity().min;
  shift(sigma);
  TimeStep step{{0, {}, initial_.eliminated, initial_.supplied},
                Buffer<double>(std::ssize(initial_.u))};
  step.level.u = solve(Combination{{&initial_}, {sigma}}.of_u(), initial_.u, observer, step.flux);

  // Such a step has no digits left for the rate, but the equation gives it.
  const Buffer<double> b = unscaled_load();
  parts_.discrete.op.matrix.as_written().residual(1, b, step.level.u, step.rate);
  const std::span<const double> mass = store_.mass();
  for (Index i = 0; i < std::ssize(mass); ++i)
    step.rate[i] = mass[i] > 0 ? step.rate[i] / mass[i] : 0;
  add_to(step.flux, store_.uptake(step.rate));
  return step;
}

double TimeStepper::stored_heat(const TimeLevel& level) const {
  double heat = store_.integrate(excess(1, level, {{&initial_}, {1}}))[0];
  for (std::size_t s = 0; s < level.eliminated.size(); ++s)
    heat += level.eliminated[s] - initial_.eliminated[s];
  return heat;
}

void TimeStepper::report(Summary& summary) const {
  summary.solver = solver_.name;
  summary.time->setups = setups_;
  summary.measures->iterations = iterations_;
  summary.measures->residual = residual_;
  summary.seconds.solve = seconds_;
  for (const auto& [kind, finding] : findings_)
    add_findings({finding}, parts_.discrete.op.traits, summary);
  for (const std::string& warning : warnings_) {
    if (std::ranges::count(summary.warnings, warning) == 0) summary.warnings.push_back(warning);
  }
}

}  // namespace phifd
