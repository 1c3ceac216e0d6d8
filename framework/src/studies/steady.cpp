#include <fmt/format.h>

#include "studies/estimate.hpp"

namespace phifd {
namespace {

/// For a run whose error is neither known nor estimated.
std::optional<std::string> check_layer(const Problem& problem) {
  const std::optional<double> c = problem.equation.c.constant();
  const std::optional<double> k = problem.equation.k.constant();
  if (!c || !k || problem.time || problem.equation.has_materials() ||
      std::abs(*c) * std::pow(problem.grid.max_spacing(), 2) <= *k)
    return std::nullopt;
  return fmt::format(
      "u can vary over sqrt(k/|c|) = {:.2g}, which is less than a cell; any boundary layer, and "
      "its flux, is not resolved. Raise grid.n",
      std::sqrt(*k / std::abs(*c)));
}

}  // namespace

Solution solve(const Problem& problem, const Observer& observer) {
  if (problem.accuracy) return solve_to_accuracy(problem, observer);
  const Simulation simulation(problem, observer, Simulation::Reuse::reassembly);
  if (problem.estimate) return solve_with_estimate(simulation, {}, observer);
  Solution solution = simulation.solve({}, {}, observer);
  if (const auto warning = check_layer(problem); warning && !problem.exact)
    solution.summary.warnings.push_back(*warning);
  return solution;
}

Solution check(const Problem& problem, const Observer& observer) {
  return Simulation(problem, observer, Simulation::Reuse::reassembly).check();
}

}  // namespace phifd
