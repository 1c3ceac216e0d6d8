#include <fmt/format.h>

#include "base/stopwatch.hpp"
#include "studies/estimate.hpp"
#include "studies/parts.hpp"

namespace phifd {
namespace {

/// Even counts, so that the estimate's grid is nested.
Grid refined(const Grid& grid, double factor) {
  Node cells{};
  for (int axis = 0; axis < grid.dimension(); ++axis)
    cells[axis] =
        2 *
        std::llround(std::ceil(std::min(factor * static_cast<double>(grid.cells(axis)), 1e9) / 2));
  return grid.with_cells(cells);
}

/// Why a grid that much finer is out of reach, if it is.
std::optional<std::string> obstacle(const Summary& summary, double factor, Team& team) {
  constexpr double bytes_per_node = 8;
  constexpr double bytes_per_unknown = 140;  // with the default solver; others need more
  const double growth = std::pow(factor, summary.grid.dimension()) / team.size();
  try {
    together(team, [&] {
      require_memory(growth * (bytes_per_node * static_cast<double>(summary.grid.size()) +
                               bytes_per_unknown * static_cast<double>(summary.unknowns)),
                     "the grid for that");
      refined(summary.grid, factor);
    });
  } catch (const InputError& error) {
    const std::string message = error.what();
    return message.substr(0, message.find(". "));
  }
  return std::nullopt;
}

}  // namespace

Solution solve_to_accuracy(Problem problem, const Observer& observer) {
  constexpr double margin = 1.15;     // so that the next grid is likely to be the last
  constexpr double least_step = 1.3;  // a smaller one would show only the cuts' noise
  constexpr double least_order = 0.25;
  const double most_step = problem.grid.dimension() == 2 ? 4 : 2;
  const double goal = problem.accuracy.value();
  const Stopwatch clock;
  std::optional<double> earlier;  // the error, on a grid `step` times coarser
  double step = 1;
  for (int grids = 1;; ++grids) {
    const Simulation simulation(problem, {observer.progress}, Simulation::Reuse::reassembly);
    Solution solution = solve_with_estimate(simulation, {}, observer);
    Summary& summary = solution.summary;
    const WorstError worst = summary.measures->estimate ? worst_error(summary) : WorstError{"u", 1};
    if (worst.relative <= goal) {
      if (observer.assembled) observer.assembled(simulation.matrix(), simulation.right_hand_side());
      if (observer.built) observer.built(simulation);
      summary.seconds.total = clock.total();
      return solution;
    }

    const double best_order = solution.field.order;
    const double order = earlier ? std::clamp(std::log(*earlier / worst.relative) / std::log(step),
                                              least_order, best_order)
                                 : best_order;
    const auto needed = [&](double p) { return std::pow(worst.relative / goal, 1 / p); };
    step = std::clamp(margin * needed(order), least_step, most_step);
    // An order from two coarse grids is not to be trusted, so giving up early takes the best one.
    const double expected = grids > 3 ? (order + std::min(best_order, 2 * order)) / 2 : best_order;
    if (const auto why =
            obstacle(summary, std::max(step, grids > 1 ? needed(expected) : 1), *solution.team)) {
      throw NumericalError(fmt::format(
          "grid.accuracy = {:g} is out of reach: {}. On {} cells along x the estimated error of {} "
          "is {:.2g}{}. Ask for that much, or give grid.n alone",
          goal, *why, summary.grid.cells(0), worst.of, worst.relative,
          order < 0.75 * best_order
              ? fmt::format(", and it falls only with order {:.1f}, as it does at a singularity",
                            order)
              : ""));
    }
    earlier = worst.relative;
    problem.grid = refined(problem.grid, step);
  }
}

}  // namespace phifd
