// Richardson's estimate: if the error is C·hᵖ, it is |u_h − u_H|/((H/h)ᵖ − 1).
#include "studies/estimate.hpp"

#include <fmt/format.h>

#include "base/stopwatch.hpp"
#include "measure/measure.hpp"
#include "measure/tolerances.hpp"
#include "studies/coarser.hpp"
#include "studies/tolerances.hpp"

namespace phifd {
namespace {

/// The scheme's order, or the lower one that a singularity may leave it.
double expected_order(const Summary& summary, const Summary& coarse, const StrategyTraits& traits) {
  const int order = traits.order;
  constexpr double at_a_corner = 4.0 / 3;  // of an L; a convex one allows more
  constexpr double unsettled = 0.75;  // of the order, if only the finer grid resolves the shape
  double expected =
      summary.findings.empty() && !coarse.findings.empty() ? unsettled * order : order;
  for (const Finding& finding : summary.findings) {
    switch (finding.kind) {
      case Finding::Kind::near_box:
        break;
      case Finding::Kind::curvature:
      case Finding::Kind::jump_in_source:
        expected = std::min(expected, 2.0);
        break;
      case Finding::Kind::interface:
        expected = std::min(expected, traits.sharp_interfaces ? unsettled * order : 1);
        break;
      case Finding::Kind::corner:
        expected = std::min(expected, at_a_corner);
        break;
      default:
        expected = std::min(expected, 1.0);
    }
  }
  return expected;
}

Estimate estimate_from(const Solution& solution, const Solution& coarse,
                       const StrategyTraits& traits) {
  const Grid& grid = coarse.summary.grid;
  const Measures& fine = *solution.summary.measures;
  const Measures& other = *coarse.summary.measures;
  const double order = expected_order(solution.summary, coarse.summary, traits);
  const auto error = [&](double difference, double p) {
    return std::abs(difference) / (std::pow(spacing_ratio(solution.summary.grid, grid), p) - 1);
  };
  Estimate estimate{{grid.cells(0), grid.cells(1), grid.cells(2)},
                    error(relative_difference(solution.field, coarse.field, *solution.team), order),
                    error(fine.mean - other.mean, std::min(order, 2.0))};  // the quadrature's order
  for (const auto& [name, flux] : fine.flux) {
    double difference = flux;  // if the coarse grid misses the surface altogether
    for (const auto& twin : other.flux) difference -= twin.first == name ? twin.second : 0;
    estimate.flux.emplace_back(name, error(difference, order));
  }
  for (std::size_t i = 0; i < fine.probes.size(); ++i) {
    estimate.probes.push_back(error(fine.probes[i].u - other.probes[i].u, order));
    estimate.gradients.push_back(
        error(norm(fine.probes[i].gradient - other.probes[i].gradient), std::max(order - 1, 1.0)));
  }
  if (fine.transport && other.transport)
    estimate.effective_conductivity = error(
        fine.transport->effective_conductivity - other.transport->effective_conductivity, order);
  return estimate;
}

/// Gradients converge more slowly than the rest, so more is tolerated of them.
std::optional<std::string> check_gradients(const Summary& summary) {
  const Measures& measures = *summary.measures;
  const double size =
      std::pow(summary.volume / summary.grid.depth(), 1.0 / summary.grid.dimension());
  const double typical = (measures.max - measures.min + 1e-3 * std::abs(measures.mean)) / size;
  for (std::size_t i = 0; i < measures.probes.size(); ++i) {
    const double error = measures.estimate->gradients[i];
    if (error > tolerance::gradient_error * std::max(norm(measures.probes[i].gradient), typical)) {
      return fmt::format(
          "the gradient at {} is not resolved, and may be off by {:.2g} or more. Raise grid.n",
          summary.grid.describe(measures.probes[i].at), error);
    }
  }
  return std::nullopt;
}

}  // namespace

WorstError worst_error(const Summary& summary) {
  const Measures& measures = *summary.measures;
  const Estimate& estimate = *measures.estimate;
  WorstError worst{"u", estimate.l2};
  const auto offer = [&](const std::string& of, double error, double scale) {
    if (scale > 0 && error / scale > worst.relative) worst = {of, error / scale};
  };
  const double largest = std::max(measures.max, -measures.min);
  offer("the mean of u", estimate.mean, largest);
  for (const auto& [name, error] : estimate.flux)
    offer("the flux through " + name, error, measures.gross_flux / 2);  // in, and out again
  for (std::size_t i = 0; i < estimate.probes.size(); ++i)
    offer("u at " + summary.grid.describe(measures.probes[i].at), estimate.probes[i], largest);
  if (estimate.effective_conductivity)
    offer("the effective conductivity", *estimate.effective_conductivity,
          std::abs(measures.transport->effective_conductivity));
  return worst;
}

Solution solve_with_estimate(const Simulation& simulation, const Simulation::Data& data,
                             const Observer& observer) {
  Solution solution = simulation.solve(data, {}, observer);
  Summary& summary = solution.summary;
  const Stopwatch clock;
  observer.progress("estimating the errors");
  const auto give_up = [&](const std::exception& error) {
    summary.warnings.push_back(fmt::format(
        "the errors are unknown, and the grid may be too coarse: with half as many cells, {}",
        error.what()));
  };
  try {
    const Solution coarse =
        coarser(simulation.parts(), with_data(simulation.problem(), data)).solve();
    summary.measures->estimate = on_all_ranks(*solution.team, [&] {
      return estimate_from(solution, coarse, simulation.parts().discrete.op.traits);
    });
    if (const auto [of, relative] = worst_error(summary); relative > tolerance::relative_error) {
      summary.warnings.push_back(
          fmt::format("the estimated error of {} is {:.1f}%. Raise grid.n, or set grid.accuracy",
                      of, 100 * relative));
    }
    if (const auto warning = check_gradients(summary)) summary.warnings.push_back(*warning);
  } catch (const InputError& error) {
    give_up(error);
  } catch (const NumericalError& error) {
    give_up(error);
  }
  summary.seconds.total += clock.total();
  return solution;
}

}  // namespace phifd
