#include <fmt/format.h>

#include "algebra/vectors.hpp"
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "loading/defaults.hpp"
#include "measure/measure.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// The spacing over the domain's size.
double relative_spacing(const Summary& summary) {
  return summary.grid.max_spacing() / std::pow(summary.volume, 1.0 / summary.grid.dimension());
}

/// Σ weight·(c u − f) over a slab, and the same of their sizes.
std::array<double, 2> sum_sources(const Solved& solved, Range slab) {
  const Grid& grid = solved.geometry.grid();
  const LinearSystem& system = solved.op.system();
  const Quadrature quadrature = solved.op.quadrature.within(system.unknowns.numbers(slab));
  const Buffer<double>& u = solved.field.u;
  const Buffer<double>& rhs = solved.load.rhs;
  double net = 0;
  double gross = 0;

  // On the stencil's runs c is constant, and the right-hand side is f.
  const double constant_c = solved.equation.c.constant().value_or(0);
  auto run = std::partition_point(system.runs.begin(), system.runs.end(), [&](const StencilRun& r) {
    return r.first < system.unknowns.numbers(slab).begin;
  });
  std::vector<Index> others;
  PointList points;
  solved.geometry.domain().inside().for_each_run(slab, [&](const Node& first, const Run& inside) {
    const Index start = system.unknowns.find(first);
    for (Index i = start; i < start + inside.end - inside.begin;) {
      if (run == system.runs.end() || run->first != i) {
        points.add(grid.position(shifted(first, 0, i - start)));
        others.push_back(i++);
        continue;
      }
      const Range rows{i, i + run++->length};
      net += constant_c * quadrature.integrate(rows, u) - quadrature.integrate(rows, rhs);
      gross += std::abs(constant_c) * sum_of_sizes(part_of<const double>(u, rows)) +
               sum_of_sizes(part_of<const double>(rhs, rows));
      i = rows.end;
    }
  });
  const std::vector<float> weights = quadrature.weights(others);
  const std::vector<double> c = solved.equation.c_at(grid, points);
  const std::vector<double> f = solved.equation.f_at(grid, points);
  for (std::size_t i = 0; i < others.size(); ++i) {
    net += weights[i] * (c[i] * u[others[i]] - f[i]);
    gross += weights[i] * (std::abs(c[i] * u[others[i]]) + std::abs(f[i]));
  }
  return {net, gross};
}

std::vector<double> integrate_sources(const Solved& solved) {
  std::vector<double> total(2);
  for (const auto& part : map_slabs(solved.geometry.domain().owned(),
                                    [&](Range slab) { return sum_sources(solved, slab); })) {
    for (int i = 0; i < 2; ++i) total[i] += part[i] * solved.geometry.grid().cell_volume();
  }
  return sum(solved.team, total);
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

}  // namespace

void check_a_posteriori(const Solved& solved, Summary& summary) {
  const auto add = [&](const std::optional<std::string>& warning) {
    if (warning) summary.warnings.push_back(*warning);
  };
  add(check_layer(solved.equation, summary));
  if (summary.floating_pieces > 0) return;  // their balance has been judged already
  if (!solved.op.traits.conserves_flux) add(check_balance(solved, summary));
}

}  // namespace phifd
