#include <fmt/format.h>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "loading/defaults.hpp"
#include "measure/measure.hpp"
#include "measure/tolerances.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// Where c u and f cancel, a part of f still counts: the solver leaves noise in proportion to it.
PHIFD_INLINE double size_of_source(double reaction, double f) {
  return std::abs(reaction - f) + 1e-4 * std::abs(f);
}

/// Σ (c u − f)·mass over interior rows, and the same of its size. There the sum of a row is c·mass,
/// and its right-hand side is f·mass.
PHIFD_VECTORISED std::array<double, 2> sources_of_rows(const RowSpan& span, const double* u,
                                                       const double* rhs) {
  double net = 0;
  double gross = 0;
  const RowValues sums = span.sum;
#pragma omp simd reduction(+ : net, gross)
  for (Index i = 0; i < span.rows.size(); ++i) {
    net += sums[i] * u[i] - rhs[i];
    gross += size_of_source(sums[i] * u[i], rhs[i]);
  }
  return {net / span.scale, gross / span.scale};
}

/// Σ weight·(c u − f) over a slab, and the same of its size.
std::array<double, 2> sum_sources(const Solved& solved, Range slab) {
  const Grid& grid = solved.geometry.grid();
  const LinearSystem& system = solved.op.system();
  const Quadrature quadrature = solved.op.quadrature.within(system.unknowns.numbers(slab));
  const Buffer<double>& u = solved.field.u;
  double net = 0;
  double gross = 0;

  std::vector<Range> summed;
  for_each_interior_span(system, slab, [&](const RowSpan& span) {
    const Index first = span.rows.begin;
    const auto [own_net, own_gross] = sources_of_rows(span, &u[first], &solved.load.rhs[first]);
    net += own_net;
    gross += own_gross;
    // Near the boundary a cell can have a weight of its own, though its row is interior.
    quadrature.for_each_exception(span.rows, [&](Index i, double weight) {
      net += (weight / span.mass[i - first] - 1) *
             (span.sum[i - first] * u[i] - solved.load.rhs[i]) / span.scale;
    });
    summed.push_back(span.rows);
  });

  auto next = summed.begin();
  std::vector<Index> others;
  PointList points;
  solved.geometry.domain().inside().for_each_run(slab, [&](const Node& first, const Run& inside) {
    const Index start = system.unknowns.find(first);
    for (Index i = start; i < start + inside.end - inside.begin;) {
      while (next != summed.end() && next->end <= i) ++next;
      if (next != summed.end() && next->contains(i)) {
        i = next->end;
        continue;
      }
      points.add(grid.position(shifted(first, 0, i - start)));
      others.push_back(i++);
    }
  });
  const std::vector<double> weights = quadrature.weights(others);
  const std::vector<double> c = solved.equation.c_at(grid, points);
  const std::vector<double> f = solved.equation.f_at(grid, points);
  for (std::size_t i = 0; i < others.size(); ++i) {
    net += weights[i] * (c[i] * u[others[i]] - f[i]);
    gross += weights[i] * size_of_source(c[i] * u[others[i]], f[i]);
  }
  return {net, gross};
}

std::vector<double> integrate_sources(const Solved& solved, const Measures& measures) {
  const std::optional<double> c = solved.equation.c.constant();
  const std::optional<double> f = solved.equation.f.constant();
  const double volume = solved.op.volume;
  if (c == 0.0 && f) return {-*f * volume, std::abs(*f) * volume};
  std::vector<double> total(2);
  for (const auto& part : map_slabs(solved.geometry.domain().owned(),
                                    [&](Range slab) { return sum_sources(solved, slab); })) {
    for (int i = 0; i < 2; ++i) total[i] += part[i] * solved.geometry.grid().cell_volume();
  }
  total = sum(solved.team, total);
  if (c && f) total[0] = (*c * measures.mean - *f) * volume;  // with the strategy's own weights
  return total;
}

/// What enters and leaves through one and the same surface, where its data varies along it.
double through_flow(const Solved& solved, const Measures& measures) {
  constexpr double constant_range = 1e-3;  // of u: what a u that is constant is taken to span
  constexpr double otherwise = 1e-3;  // so that fluxes of zero have something to be small beside
  const Equation& given = solved.given;
  bool varies = false;
  for (Surface s = 0; s < given.surfaces(); ++s)
    varies = varies || (solved.op.fluxes[s].reached && (!given.condition(s).g.constant() ||
                                                        !given.condition(s).g_by_material.empty()));
  const double range = measures.max - measures.min;
  const int dimension = solved.geometry.grid().dimension();
  const double conductance = solved.op.least_k * std::pow(solved.op.volume, 1 - 2.0 / dimension);
  const double flow =
      (varies ? range : 0) + otherwise * (range + constant_range * std::abs(measures.mean));
  return conductance * flow;
}

}  // namespace

std::optional<std::string> check_flux_balance(const Solved& solved, Summary& summary) {
  Measures& measures = *summary.measures;
  const std::vector<double> sources = integrate_sources(solved, measures);
  double imbalance = -sources[0] - solved.storing[0];
  measures.gross_flux = sources[1] + solved.storing[1] + through_flow(solved, measures);
  for (const auto& [name, flux] : measures.flux) {
    imbalance += flux;
    measures.gross_flux += std::abs(flux);
  }
  measures.imbalance = imbalance;
  // An unanchored piece's balance has been judged already. A strategy's own quadrature of varying
  // sources is not repeated here; the solve has bounded its imbalance.
  const bool is_uniform = solved.equation.c.constant() && solved.equation.f.constant();
  if (summary.floating_pieces > 0 || (solved.op.traits.gives_integrals && !is_uniform))
    return std::nullopt;

  const Grid& grid = summary.grid;
  const double h = grid.max_spacing() / std::pow(solved.op.volume, 1.0 / grid.dimension());
  const double allowed =
      solved.op.traits.conserves_flux
          ? tolerance::flux_imbalance
          : std::max(tolerance::flux_imbalance, tolerance::coarse_imbalance * h * h);
  if (std::abs(imbalance) <= allowed * measures.gross_flux) return std::nullopt;
  return fmt::format(
      "the fluxes miss the sources by {:.3g}, so {} does not resolve this problem. {}",
      imbalance * grid.depth(), summary.strategy,
      solved.op.traits.conserves_flux
          ? "Try another boundary.strategy"
          : fmt::format("Use boundary.strategy = {}, which conserves them, or raise grid.n",
                        defaults::rough_strategy));
}

}  // namespace phifd
