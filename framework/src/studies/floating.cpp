#include "studies/floating.hpp"

#include <fmt/format.h>

#include "algebra/vectors.hpp"
#include "measure/measure.hpp"
#include "measure/tolerances.hpp"
#include "studies/free_conductors.hpp"
#include "studies/linear_solve.hpp"
#include "studies/tolerances.hpp"

namespace phifd {
namespace {

Equation without_data(Equation equation) {
  equation.f = 0;
  equation.sources.clear();
  for (Material& material : equation.materials) material.f.reset();
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (!equation.states(s)) continue;
    equation.condition_to_change(s).g = 0;
    equation.condition_to_change(s).g_by_material.clear();
  }
  return equation;
}

}  // namespace

FloatingConductors::FloatingConductors(const Simulation::Parts& parts) : parts_(parts) {
  const Equation& equation = parts.problem.equation;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (!equation.condition(s).floating_total) continue;
    if (!parts.discrete.op.fluxes[s].reached) {
      throw InputError(
          fmt::format("[{}] is a floating conductor, but matches no part of the boundary. Check "
                      "where it lies, and that the grid resolves it",
                      equation.section_name(s)));
    }
    surfaces_.push_back(s);
  }
}

Load FloatingConductors::load_with(const Equation& equation) const {
  return load_for(parts_, resolve_other(parts_.examined, equation, *parts_.team).equation);
}

FloatingConductors::Response FloatingConductors::respond(const Load& load,
                                                         std::span<const double> guess,
                                                         const Observer& observer) const {
  std::string solver;
  LinearSolution solution = solve_system(parts_, load, guess, observer, solver);
  std::vector<double> fluxes =
      fluxes_of(parts_.discrete.op, load, solution.u, solution.low, *parts_.team);
  return {std::move(solution.u), std::move(fluxes), solution.iterations};
}

/// Gaussian elimination on the capacitance matrix, which is symmetric and not negative but for the
/// scheme's error. A free conductor has no pivot, and one that is tied down very weakly has
/// a pivot that is lost in the solver's error.
std::vector<double> FloatingConductors::find_values(const Equation& equation, const Response& base,
                                                    std::vector<std::string>* warnings) const {
  const std::size_t count = surfaces_.size();
  const Operator& op = parts_.discrete.op;
  const Grid& grid = parts_.problem.grid;
  const double noise = 1e-8 * op.least_k * std::pow(op.volume, 1 - 2.0 / grid.dimension());
  std::vector<std::vector<double>> rows(count);
  double gross = 0;
  for (const double flux : base.fluxes) gross += std::abs(flux);
  for (std::size_t i = 0; i < count; ++i) {
    for (const Response& response : responses_) rows[i].push_back(response.fluxes[surfaces_[i]]);
    const double total = *equation.condition(surfaces_[i]).floating_total / grid.depth();
    rows[i].push_back(total - base.fluxes[surfaces_[i]]);
    gross += std::abs(total);
  }
  std::vector<bool> is_free(count);
  for (std::size_t p = 0; p < count; ++p) {
    is_free[p] = is_free_[p] || std::abs(rows[p][p]) <=
                                    noise + 1e-9 * std::abs(responses_[p].fluxes[surfaces_[p]]);
    for (std::size_t i = p + 1; i < count && !is_free[p]; ++i) {
      const double factor = rows[i][p] / rows[p][p];
      for (std::size_t j = p; j <= count; ++j) rows[i][j] -= factor * rows[p][j];
    }
  }
  std::vector<double> values(count);
  for (std::size_t p = count; p-- > 0;) {
    double rest = rows[p][count];
    for (std::size_t j = p + 1; j < count; ++j) rest -= rows[p][j] * values[j];
    if (!is_free[p]) {
      values[p] = rest / rows[p][p];
      continue;
    }
    if (warnings == nullptr) continue;
    const std::string name = equation.surface_name(surfaces_[p]);
    const char* anchor = is_free_[p] ? "nothing" : "no c or a that the solver can resolve";
    if (std::abs(rest) > tolerance::relative_error * gross) {
      throw InputError(
          fmt::format("incompatible data: {} fixes u around the floating conductor '{}', so "
                      "the totals, sources and fluxes there must sum to zero, but their imbalance "
                      "is {:.4g}. Correct them, or give one surface a Dirichlet or Robin condition",
                      anchor, name, rest * grid.depth()));
    }
    warnings->push_back(
        fmt::format("{} fixes the additive constant, so the floating conductor '{}' is put at 0",
                    anchor, name));
  }
  return values;
}

FloatingConductors::Potentials FloatingConductors::settle(Equation& equation,
                                                          const Observer& observer) const {
  Potentials found;
  std::call_once(has_responded_, [&] {
    responses_.clear();
    std::vector<Load> loads;
    for (const Surface s : surfaces_) {
      Equation unit = without_data(equation);
      unit.condition_to_change(s).g = 1;
      loads.push_back(load_with(unit));
      found.iterations += responses_.emplace_back(respond(loads.back(), {}, observer)).iterations;
    }
    is_free_ = find_free_conductors(parts_.discrete.op.system(), loads, *parts_.team);
  });
  constexpr int most_passes = 3;
  std::vector<double> values(surfaces_.size());
  for (const Surface s : surfaces_) equation.condition_to_change(s).g = 0;
  for (int pass = 0; pass < most_passes; ++pass) {
    Response base = respond(load_with(equation), found.guess, observer);
    const std::vector<double> rises =
        find_values(equation, base, pass == 0 ? &found.warnings : nullptr);
    const double before = sum_of_sizes(base.fluxes);
    for (std::size_t i = 0; i < values.size(); ++i) {
      equation.condition_to_change(surfaces_[i]).g = values[i] += rises[i];
      for (Index j = 0; j < std::ssize(base.u); ++j) base.u[j] += rises[i] * responses_[i].u[j];
      for (std::size_t s = 0; s < base.fluxes.size(); ++s)
        base.fluxes[s] += rises[i] * responses_[i].fluxes[s];
    }
    found.guess = std::move(base.u);
    found.iterations += base.iterations;
    if (before <= tolerance::cancellation * sum_of_sizes(base.fluxes)) break;
  }
  for (std::size_t i = 0; i < values.size(); ++i)
    found.values.emplace_back(equation.surface_name(surfaces_[i]), values[i]);
  return found;
}

}  // namespace phifd
