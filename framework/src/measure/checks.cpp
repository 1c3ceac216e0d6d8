#include <fmt/format.h>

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

PHIFD_VECTORISED void add_run(double c, const double* u, const double* f, const float* weight,
                              Index count, std::vector<double>& sums) {
  double net = 0;
  double gross = 0;
#pragma omp simd reduction(+ : net, gross)
  for (Index i = 0; i < count; ++i) {
    net += weight[i] * (c * u[i] - f[i]);
    gross += std::abs(c * u[i]) + std::abs(f[i]);
  }
  sums[0] += net;
  sums[1] += gross;
}

/// The spacing over the domain's size.
double relative_spacing(const Summary& summary) {
  return summary.grid.max_spacing() / std::pow(summary.volume, 1.0 / summary.grid.dimension());
}

/// ∫ c u − f, and the same of their sizes.
std::vector<double> integrate_sources(const Field& field, const Equation& equation,
                                      const Discretisation& discrete, Team& team) {
  const Grid& grid = field.domain.grid();
  const LinearSystem& system = discrete.system;
  std::vector<double> sums(2);
  for (const StencilRun& run : system.runs) {  // there c is constant, and the right-hand side is f
    add_run(equation.c.constant().value_or(0), &field.u[run.first], &discrete.rhs[run.first],
            &discrete.weight[run.first], run.length, sums);
  }
  // The rest of the inside nodes, a layer of the halo included since it can hold a weight.
  auto run = system.runs.begin();
  std::vector<Index> numbers;
  PointList points;
  field.domain.inside().for_each_run(
      field.domain.owned().grown(1), [&](const Node& first, const Run& inside) {
        const Index start = field.unknowns.find(first);
        for (Index i = start; i < start + inside.end - inside.begin; ++i) {
          if (run != system.runs.end() && run->first == i) {
            i += run++->length - 1;
            continue;
          }
          numbers.push_back(i);
          points.add(grid.position(shifted(first, 0, i - start)));
        }
      });
  const std::vector<double> c = equation.c_at(grid, points);
  const std::vector<double> f = equation.f_at(grid, points);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const double weight = discrete.weight[numbers[i]];
    sums[0] += weight * (c[i] * field.u[numbers[i]] - f[i]);
    sums[1] += weight * (std::abs(c[i] * field.u[numbers[i]]) + std::abs(f[i]));
  }
  return sum(team, {sums[0] * grid.cell_volume(), sums[1] * grid.cell_volume()});
}

std::optional<std::string> check_balance(const Field& field, const Equation& equation,
                                         const Discretisation& discrete, const Summary& summary,
                                         const Measures& measures, Team& team) {
  const std::vector<double> sources = integrate_sources(field, equation, discrete, team);
  double imbalance = -sources[0];
  double scale = sources[1];
  for (const auto& [name, flux] : measures.flux) {
    imbalance += flux;
    scale += std::abs(flux);
  }
  // Flux can enter and leave through one surface, so a part of the flux that u's range implies
  // counts too.
  const Grid& grid = summary.grid;
  const double h = relative_spacing(summary);
  const double k = discrete.system.magnitude / standard_laplacian(grid)[0].weight;
  const double range = measures.max - measures.min + 1e-4 * std::abs(measures.mean);
  scale += 0.3 * k * range * std::pow(grid.max_spacing() / h, grid.dimension() - 2);
  if (std::abs(imbalance) <= std::max(0.02, 4 * h * h) * scale) return std::nullopt;
  return fmt::format(
      "the fluxes miss the sources by {:.3g}, so {} does not resolve this problem. Use "
      "boundary.strategy = {}, "
      "which conserves them, or raise grid.n",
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

std::optional<std::string> check_additive_constant(const Discretisation& discrete,
                                                   const Summary& summary, const Measures& measures,
                                                   Team& team) {
  const LinearSystem& system = discrete.system;
  double diagonal_terms = 0;
  for (const StencilRun& run : system.runs)
    diagonal_terms += double{system.network.regular_diagonal_term()} * run.length;
  for (const float diagonal_term : system.network.diagonal_terms()) diagonal_terms += diagonal_term;
  const double load = parallel_sum(
      system.owned, 1 << 15, [&](Range part) { return sum_of_sizes(discrete.rhs.data(), part); });

  // Sources that cancel do so only to the scheme's order, and what is left over, divided by all
  // that drains the domain, shifts u. The constants are those seen on random smooth shapes.
  const double h = relative_spacing(summary);
  const double shift = std::pow(3 * h, discrete.traits.order) / 18 * sum(team, load) /
                       (sum(team, diagonal_terms) * system.magnitude);
  if (shift <= 0.25 * std::max(std::abs(measures.min), std::abs(measures.max))) return std::nullopt;
  return fmt::format(
      "the additive constant of u is only weakly fixed, by a small c or a, and may be off by about "
      "{:.1g}; "
      "differences of u are not affected. Raise grid.n and compare",
      shift);
}

}  // namespace

void check_a_posteriori(const Field& field, const Equation& equation,
                        const Discretisation& discrete, const Measures& measures, Team& team,
                        Summary& summary) {
  const auto add = [&](const std::optional<std::string>& warning) {
    if (warning) summary.warnings.push_back(*warning);
  };
  add(check_layer(equation, summary));
  if (summary.floating_pieces > 0) return;  // their balance has been judged already
  add(check_additive_constant(discrete, summary, measures, team));
  if (!discrete.traits.conserves_flux)
    add(check_balance(field, equation, discrete, summary, measures, team));
}

}  // namespace phifd
