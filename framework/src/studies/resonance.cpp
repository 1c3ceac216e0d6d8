#include "studies/resonance.hpp"

#include <fmt/format.h>

#include "measure/measure.hpp"
#include "measure/tolerances.hpp"
#include "studies/coarser.hpp"
#include "studies/linear_solve.hpp"
#include "studies/tolerances.hpp"

namespace phifd {
namespace {

using Parts = Simulation::Parts;

/// The lowest c of the whole cells, or 0.
double lowest_c(const Parts& parts) {
  if (const std::optional<double> c = parts.examined.equation.c.constant())
    return std::min(*c, 0.0);
  const LinearSystem& system = parts.discrete.op.system();
  const Grid& grid = system.unknowns.grid();
  const auto is_whole_cell = [&](const RowSpan& span) {
    const double whole = grid.weight(grid.position(system.unknowns.node(span.rows.begin))[0]);
    return span.mass[0] > 0 && std::abs(span.mass[0] - whole) <= 1e-9 * whole;
  };
  double lowest = 0;
  for_each_span(system, [&](const RowSpan& span) {
    const Index rows = span.sum.each != nullptr ? span.rows.size() : 1;
    for (Index i = 0; i < rows; ++i) {
      if (span.sum[i] < 0 && (span.is_interior || is_whole_cell(span)))
        lowest = std::min(lowest, span.sum[i] / span.scale / span.mass[i]);
    }
  });
  return minimum(*parts.team, lowest);
}

/// c plus the eigenvalue that rules `u`, from one step of inverse iteration.
double detuning(const Parts& parts, std::span<const double> u) {
  const Operator& op = parts.discrete.op;
  const Buffer<double> mass = op.matrix.mass();
  Load load{Buffer<double>(std::ssize(u)), {std::vector<double>(op.fluxes.size())}};
  for (Index i = 0; i < std::ssize(u); ++i) load.rhs[i] = mass[i] * u[i];
  op.matrix.scale(load.rhs);
  std::string solver;
  const LinearSolution next = solve_system(parts, load, {}, {}, solver);
  std::vector<double> products(2);
  for (Index i = 0; i < std::ssize(u); ++i) {
    products[0] += mass[i] * u[i] * u[i];
    products[1] += mass[i] * u[i] * next.u[i];
  }
  products = sum(*parts.team, products);
  return products[1] != 0 ? products[0] / products[1] : INFINITY;
}

/// The same without the grid's error, by Richardson's extrapolation.
std::optional<double> true_detuning(const Parts& parts, const Problem& problem, double fine) {
  try {
    const Simulation coarse = coarser(parts, problem);
    const Parts& own = coarse.parts();
    std::string solver;
    const LinearSolution solution = on_all_ranks(
        *parts.team, [&] { return solve_system(own, own.discrete.load, {}, {}, solver); });
    const double ratio =
        std::pow(spacing_ratio(problem.grid, own.problem.grid), own.discrete.op.traits.order);
    return fine + (fine - on_all_ranks(*parts.team, [&] { return detuning(own, solution.u); })) /
                      (ratio - 1);
  } catch (const InputError&) {
    return std::nullopt;
  } catch (const NumericalError&) {
    return std::nullopt;
  }
}

}  // namespace

std::optional<std::string> check_resonance(const Parts& parts, const Problem& problem,
                                           const Field& field) {
  const double c = lowest_c(parts);
  if (c == 0) return std::nullopt;
  // Differences of order 2 and 4 lower the eigenvalue k·κ² by (κh)²/12 and (κh)⁴/240 of itself.
  const double phase = std::pow(problem.grid.max_spacing(), 2) * -c / parts.discrete.op.least_k;
  const double shift = -c * (field.order > 2 ? phase * phase / 240 : phase / 12);
  const double seen = detuning(parts, field.u);
  const double error = shift / std::abs(seen);
  if (!(error > tolerance::relative_error)) return std::nullopt;

  const std::optional<double> truly =
      error > tolerance::resonance_shift ? true_detuning(parts, problem, seen) : std::nullopt;
  if (truly && std::abs(*truly) < tolerance::resonance_shift * std::abs(seen)) {
    throw NumericalError(fmt::format(
        "there is no solution: c is at a resonance, to within {:.1g}, where u grows without bound. "
        "Change c; if it is meant to be that near, raise grid.n",
        std::abs(seen)));
  }
  return fmt::format(
      "c is within {:.2g} of a resonance, which the grid moves by up to {:.2g}, so u may be "
      "{:.0f}% off. Raise grid.n",
      std::abs(seen), shift, 100 * error);
}

}  // namespace phifd
