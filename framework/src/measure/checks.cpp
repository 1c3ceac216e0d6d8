#include <fmt/format.h>

#include "algebra/vectors.hpp"
#include "base/collective.hpp"
#include "loading/defaults.hpp"
#include "measure/measure.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED double sum_of_sizes(const double* values, Range range) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = range.begin; i < range.end; ++i) sum += std::abs(values[i]);
  return sum;
}

/// The spacing over the domain's size.
double relative_spacing(const Summary& summary) {
  return summary.grid.max_spacing() / std::pow(summary.volume, 1.0 / summary.grid.dimension());
}

/// ∫ c u − f, and the same of their sizes.
std::vector<double> integrate_sources(const Solved& solved) {
  const Grid& grid = solved.geometry.grid();
  const LinearSystem& system = solved.op.system();
  const Quadrature& quadrature = solved.op.quadrature;
  const Buffer<double>& u = solved.field.u;
  double net = 0;
  double gross = 0;
  for (const StencilRun& run : system.runs) {  // there c is constant, and the right-hand side is f
    const Range rows{run.first, run.first + run.length};
    const double c = solved.equation.c.constant().value_or(0);
    net += c * quadrature.integrate(rows, u) - quadrature.integrate(rows, solved.load.rhs);
    gross +=
        std::abs(c) * sum_of_sizes(u.data(), rows) + sum_of_sizes(solved.load.rhs.data(), rows);
  }
  std::vector<std::pair<Unknown, double>> band;  // with their weights
  PointList points;
  for (const Unknown unknown : system.band.unknown) {
    const double weight = quadrature.weight(unknown);
    if (weight == 0) continue;
    band.emplace_back(unknown, weight);
    points.add(grid.position(system.unknowns.node(unknown)));
  }
  const std::vector<double> c = solved.equation.c_at(grid, points);
  const std::vector<double> f = solved.equation.f_at(grid, points);
  for (std::size_t i = 0; i < band.size(); ++i) {
    const double reaction = c[i] * u[band[i].first];
    net += band[i].second * (reaction - f[i]);
    gross += band[i].second * (std::abs(reaction) + std::abs(f[i]));
  }
  return sum(solved.team, {net * grid.cell_volume(), gross * grid.cell_volume()});
}

std::optional<std::string> check_balance(const Solved& solved, const Summary& summary) {
  constexpr double tolerated = 0.02;   // of all that flows, on a fine grid
  constexpr double coarse_factor = 4;  // times h², as for the compatibility of Neumann data
  constexpr double through_flow =
      0.3;  // of k·range·size^(d−2), which smooth data drives in and out
  constexpr double solver_noise = 1e-4;  // of the mean: the range of a u that is constant
  const Measures& measures = *summary.measures;
  const std::vector<double> sources = integrate_sources(solved);
  double imbalance = -sources[0];
  double scale = sources[1];
  for (const auto& [name, flux] : measures.flux) {
    imbalance += flux;
    scale += std::abs(flux);
  }
  const Grid& grid = summary.grid;
  const double h = relative_spacing(summary);
  const double range = measures.max - measures.min + solver_noise * std::abs(measures.mean);
  scale += through_flow * solved.op.typical_k * range *
           std::pow(grid.max_spacing() / h, grid.dimension() - 2);
  if (std::abs(imbalance) <= std::max(tolerated, coarse_factor * h * h) * scale)
    return std::nullopt;
  return fmt::format(
      "the fluxes miss the sources by {:.3g}, so {} does not resolve this problem. Use "
      "boundary.strategy = {}, which conserves them, or raise grid.n",
      imbalance, summary.strategy, defaults::rough_strategy);
}

std::optional<std::string> check_layer(const Equation& equation, const Summary& summary) {
  const std::optional<double> c = equation.c.constant();
  const std::optional<double> k = equation.k.constant();
  if (!c || !k || std::abs(*c) * std::pow(summary.grid.max_spacing(), 2) <= *k) return std::nullopt;
  return fmt::format(
      "u can vary over sqrt(k/|c|) = {:.2g}, which is less than a cell; any boundary layer, and "
      "its flux, is not resolved. Raise grid.n",
      std::sqrt(*k / std::abs(*c)));
}

/// Sources that cancel do so only to the scheme's order, and what is left over, divided by all that
/// drains the domain, shifts u.
std::optional<std::string> check_additive_constant(const Solved& solved, const Summary& summary) {
  // On random smooth shapes, about (wavenumber·h)^order/18 of the data is left over.
  constexpr double wavenumber = 3;
  constexpr double left_over = 1.0 / 18;
  constexpr double tolerated = 0.25;  // of u, since that figure is good only to a factor of a few
  const LinearSystem& system = solved.op.system();
  double drain = 0;
  for (const StencilRun& run : system.runs)
    drain += double{system.network.regular_diagonal_term()} * run.length;
  for (const float term : system.network.diagonal_terms()) drain += term;
  const double load = parallel_sum(system.owned, vector_grain, [&](Range part) {
    return sum_of_sizes(solved.load.rhs.data(), part);
  });

  const double shift = left_over *
                       std::pow(wavenumber * relative_spacing(summary), solved.op.traits.order) *
                       sum(solved.team, load) / (sum(solved.team, drain) * system.magnitude);
  if (shift <=
      tolerated * std::max(std::abs(summary.measures->min), std::abs(summary.measures->max)))
    return std::nullopt;
  return fmt::format(
      "the additive constant of u is only weakly fixed, by a small c or a, and may be off by about "
      "{:.1g}; differences of u are not affected. Raise grid.n and compare",
      shift);
}

}  // namespace

void check_a_posteriori(const Solved& solved, Summary& summary) {
  const auto add = [&](const std::optional<std::string>& warning) {
    if (warning) summary.warnings.push_back(*warning);
  };
  add(check_layer(solved.equation, summary));
  if (summary.floating_pieces > 0) return;  // their balance has been judged already
  add(check_additive_constant(solved, summary));
  if (!solved.op.traits.conserves_flux) add(check_balance(solved, summary));
}

}  // namespace phifd
