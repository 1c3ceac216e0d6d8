#include "studies/time/heat_store.hpp"

#include <mutex>

#include "base/slabs.hpp"
#include "geometry/repeated.hpp"
#include "phifd/control_volumes.hpp"
#include "phifd/topology.hpp"
#include "subgrid/adaptive_rule.hpp"

namespace phifd {

/// Nothing need be defined outside the domain.
Point HeatStore::centre_of(const Node& node) const {
  const Domain& domain = parts_.examined.geometries().padded.domain();
  const Node own = Topology(op_.system().unknowns.grid()).on(domain.grid(), node);
  return domain.is_inside(own) ? domain.grid().position(own)
                               : cut_control_volume(domain, own).centre;
}

template <class Visit>
void HeatStore::for_each_batch(const Visit& visit) const {
  const NodeSet& unknowns = op_.system().unknowns;
  for_each_slab(owned_layers(op_.system()), [&](Range slab) {
    std::vector<Index> numbers;
    PointList points;
    unknowns.for_each(slab, [&](const Node& node, Index i) {
      if (mass_[i] == 0 && weights_[i] == 0) return;
      numbers.push_back(i);
      points.add(centre_of(node));
    });
    visit(numbers, points);
  });
}

HeatStore::HeatStore(const Simulation::Parts& parts)
    : parts_(parts),
      op_(parts.discrete.op),
      team_(*parts.team),
      mass_(op_.matrix.mass()),
      weights_(op_.system().size()),
      cell_time_(op_.system().size()) {
  const Grid& grid = parts.problem.grid;
  const Equation& equation = parts.examined.coefficients;
  const Range owned = op_.system().owned;
  // The quadrature has single precision, and a conservative strategy's own volumes are exact.
  for (Index i = owned.begin; i < owned.end; ++i)
    weights_[i] = grid.cell_volume() *
                  (op_.traits.gives_integrals ? mass_[i] : op_.quadrature.total({i, i + 1}));
  for (const FluxFunctional& flux : op_.fluxes) {
    for (const auto& [of, volume] : balanced_.emplace_back(flux.volumes))
      weights_[of] += op_.traits.gives_integrals && mass_[of] == 0 ? volume : 0;
  }

  Buffer<double> capacity(op_.system().size());
  std::mutex mutex;
  for_each_batch([&](const std::vector<Index>& unknowns, const Points& at) {
    const std::vector<double> own = equation.capacity_at(grid, at);
    for (std::size_t i = 0; i < own.size(); ++i) capacity[unknowns[i]] = own[i];
    const std::vector<double> k = equation.k_at(grid, at);
    for (std::size_t i = 0; i < own.size(); ++i)
      cell_time_[unknowns[i]] = own[i] * std::pow(grid.max_spacing(), 2) / k[i];
    const std::lock_guard lock(mutex);
    capacity_.add(extremes_of(own));
  });
  capacity_ = {minimum(team_, capacity_.min), maximum(team_, capacity_.max)};
  for (Index i = owned.begin; i < owned.end; ++i) {
    mass_[i] *= capacity[i];
    weights_[i] *= capacity[i];
  }
  total_mass_ = sum(team_, sum_of(mass_));
  for (std::vector<BalancedVolume<Unknown>>& cells : balanced_) {
    for (BalancedVolume<Unknown>& cell : cells) cell.volume *= capacity[cell.of];
  }

  for (const EliminatedCell& cell : op_.eliminated_cells)
    eliminated_centres_.add(centre_of(cell.node));
  eliminated_weights_ = equation.capacity_at(grid, eliminated_centres_);
  for (std::size_t i = 0; i < eliminated_weights_.size(); ++i)
    eliminated_weights_[i] *= op_.eliminated_cells[i].volume;
}

/// A negative c or a shows in the sums of the rows.
double HeatStore::growth_rate() const {
  double rate = 0;
  for_each_span(op_.system(), [&](const RowSpan& span) {
    for (Index i = 0; i < span.rows.size(); ++i) {
      // A small cut cell counts as a whole one, since its neighbours share what it gains.
      const double mass = mass_[span.rows.begin + i];
      if (span.sum[i] >= 0 || mass <= 0) continue;
      rate = std::max(rate, -span.sum[i] / span.scale / std::max(mass, capacity_.min));
    }
  });
  return maximum(team_, rate);
}

double HeatStore::change_within_a_cell_time(std::span<const double> rate) const {
  double most = 0;
#pragma omp simd reduction(max : most)
  for (Index i = 0; i < std::ssize(rate); ++i)
    most = std::max(most, mass_[i] > 0 ? cell_time_[i] * std::abs(rate[i]) : 0);
  return maximum(team_, most);
}

TimeLevel HeatStore::start(const Problem& problem, Extremes& extremes) const {
  const double just_after = 1e-100 * problem.time->end;  // an exact solution often has x/√t
  const CutGeometry& geometry = parts_.examined.geometries().padded;
  const auto as_seen = [&](const Function& given) {
    return repeated(given.at_time(just_after), geometry.grid());
  };
  Equation equation = parts_.examined.coefficients;
  for (std::size_t m = 0; m < equation.materials.size(); ++m) {
    if (const std::optional<Function>& own = problem.equation.materials[m].initial)
      equation.materials[m].initial = as_seen(*own);
  }
  const Function initial =
      resolve_initial(geometry, equation, as_seen(problem.time->initial.value()),
                      as_seen(problem.equation.capacity), team_);
  std::mutex mutex;
  // An unknown stands for u at its node, as long as the formula reaches that far.
  const auto values = [&](const Points& at, const Points& within) {
    std::vector<double> u = values_at(initial, at);
    if (!all_finite(u)) {
      const std::vector<double> other = values_at(initial, within);
      for (std::size_t i = 0; i < u.size(); ++i) u[i] = std::isfinite(u[i]) ? u[i] : other[i];
      require_finite(problem.grid, within, u, "time.initial");
    }
    const std::lock_guard lock(mutex);
    extremes.add(extremes_of(u));
    return u;
  };
  PointList sites;
  for (const EliminatedCell& cell : op_.eliminated_cells) sites.add(cell.site.at);
  TimeLevel level{0, Buffer<double>(op_.system().size()),
                  by_surface(values(sites, eliminated_centres_)),
                  std::vector<double>(op_.fluxes.size())};
  for_each_batch([&](const std::vector<Index>& unknowns, const Points& at) {
    PointList nodes;
    for (const Index i : unknowns)
      nodes.add(op_.system().unknowns.grid().position(op_.system().unknowns.node(i)));
    const std::vector<double> u = values(nodes, at);
    for (std::size_t i = 0; i < u.size(); ++i) level.u[unknowns[i]] = u[i];
  });
  extremes = {minimum(team_, extremes.min), maximum(team_, extremes.max)};
  return level;
}

std::vector<double> HeatStore::by_surface(std::span<const double> u_in_eliminated_cells) const {
  std::vector<double> heat(op_.fluxes.size());
  for (std::size_t i = 0; i < eliminated_weights_.size(); ++i)
    heat[op_.eliminated_cells[i].site.surface] += eliminated_weights_[i] * u_in_eliminated_cells[i];
  return sum(team_, heat);
}

std::vector<double> HeatStore::eliminated_heat(const Equation& equation) const {
  std::vector<Site> sites;
  for (const EliminatedCell& cell : op_.eliminated_cells) sites.push_back(cell.site);
  std::vector<double> u;
  for (const Condition& c :
       equation.conditions_at(parts_.examined.geometries().padded.grid(), sites))
    u.push_back(c.g / c.a);
  return by_surface(u);
}

std::vector<double> HeatStore::uptake(std::span<const double> rate) const {
  std::vector<double> flux(balanced_.size());
  for (std::size_t s = 0; s < flux.size(); ++s) {
    for (const auto& [of, capacity] : balanced_[s]) flux[s] += capacity * rate[of];
  }
  return sum(team_, flux);
}

std::array<double, 2> HeatStore::integrate(std::span<const double> u) const {
  std::vector<double> sums(2);
  for (std::size_t i = 0; i < u.size(); ++i) {
    sums[0] += weights_[static_cast<Index>(i)] * u[i];
    sums[1] += weights_[static_cast<Index>(i)] * std::abs(u[i]);
  }
  sums = sum(team_, sums);
  return {sums[0], sums[1]};
}

double HeatStore::norm(std::span<const double> u) const {
  const double squares = parallel_sum(op_.system().owned, vector_grain, [&](Range part) {
    double own = 0;
#pragma omp simd reduction(+ : own)
    for (Index i = part.begin; i < part.end; ++i) own += mass_[i] * u[i] * u[i];
    return own;
  });
  return total_mass_ > 0 ? std::sqrt(sum(team_, squares) / total_mass_) : 0;
}

}  // namespace phifd
