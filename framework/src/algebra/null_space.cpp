#include "algebra/null_space.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/collective.hpp"
#include "phifd/error.hpp"

namespace phifd {

/// Calls `visit(piece, unknown, source, scale)` for the owned rows of floating pieces.
template <class Visit>
void NullSpace::for_each_floating_row(const Visit& visit) const {
  const LinearSystem& system = discretisation_.system;
  for (const StencilRun& run : system.runs) {
    const Index piece = pieces_.label[run.first];
    if (!pieces_.all[piece].floats) continue;
    for (Index i = run.first; i < run.first + run.length; ++i) visit(piece, i, 1.0, 1.0);
  }
  for (Index r = 0; r < system.band.rows(); ++r) {
    const Index i = system.band.unknown[r];
    const Index piece = pieces_.label[i];
    if (pieces_.all[piece].floats) visit(piece, i, discretisation_.source[r], system.band.scale[r]);
  }
}

NullSpace::NullSpace(Discretisation& discretisation, const Pieces& pieces, Team& team)
    : discretisation_(discretisation), pieces_(pieces), team_(team) {
  if (pieces.count(&Piece::floats) == 0) return;
  const Index count = std::ssize(pieces.all);
  std::vector<double> total(count);
  std::vector<double> load(count);
  std::vector<double> weight(count);
  std::vector<double> cells(count);
  for_each_floating_row([&](Index p, Index i, double source, double scale) {
    // A row that states a condition has no natural scale, so the host's is as good as any.
    const double b = discretisation.rhs[i] / (source != 0 ? scale : 1);
    total[p] += b;
    load[p] += std::abs(b);
    weight[p] += source;
  });
  for (Index i = 0; i < discretisation.system.size(); ++i)
    cells[pieces.label[i]] += discretisation.weight[i];
  for (std::vector<double>* sums : {&total, &load, &weight, &cells}) *sums = sum(team, *sums);

  std::vector<double> lambda(count);
  for (Index p = 0; p < count; ++p) {
    modes_.push_back({load[p], weight[p], cells[p]});
    // The columns of a conservative matrix sum to zero, so there λ is known beforehand.
    if (load[p] > 0 && discretisation.traits.conserves_flux) lambda[p] = -total[p] / weight[p];
  }
  add_sources(lambda);
  silence_idle_pieces();
  pin_loaded_pieces();
}

void NullSpace::add_sources(const std::vector<double>& lambda) {
  for_each_floating_row([&](Index p, Index i, double source, double scale) {
    discretisation_.rhs[i] += lambda[p] * source * scale;
  });
  for (std::size_t p = 0; p < modes_.size(); ++p) modes_[p].lambda += lambda[p];
}

/// Gives the unknowns of idle pieces the row u = 0, outside the network. A multigrid then never
/// has to converge on the thousands of closed pores that a scan can have.
void NullSpace::silence_idle_pieces() {
  LinearSystem& system = discretisation_.system;
  Band& band = system.band;
  Network& network = system.network;
  const auto is_idle = [&](Index unknown) {
    const Index piece = pieces_.label[unknown];
    return pieces_.all[piece].floats && modes_[piece].load == 0;
  };
  Index kept = 0;
  Index from = 0;
  for (Index r = 0; r < band.rows(); ++r) {
    const Index to = band.start[r + 1];
    if (is_idle(band.unknown[r])) {
      band.column[kept] = band.unknown[r];
      band.value[kept++] = system.magnitude;
      network.role[r] = Network::Role::absent;
    } else {
      for (Index e = from; e < to; ++e, ++kept) {
        band.column[kept] = band.column[e];
        band.value[kept] = band.value[e];
      }
    }
    from = to;
    band.start[r + 1] = kept;
  }
  band.column.resize(kept);
  band.value.resize(kept);

  std::erase_if(system.runs, [&](const StencilRun& run) {
    if (!is_idle(run.first)) return false;
    for (Unknown i = run.first; i < run.first + run.length; ++i) {
      band.add(i, system.magnitude);
      band.end_row();
      band.unknown.push_back(i);
    }
    return true;
  });
  band.scale.resize(band.rows(), 1);
  discretisation_.source.resize(band.rows(), 1);
  network.role.resize(band.rows(), Network::Role::absent);
  network.diagonal_terms().resize(band.rows());
  network.conductances().resize(band.rows() * network.steps.size());
}

void NullSpace::pin_loaded_pieces() {
  // Weak enough that a coarse grid sees the pin as the fine one does, strong enough for rounding.
  constexpr double pin_strength = 0.03;
  struct Candidate {
    Index piece = -1;
    double merit = 0;
    Index row = 0;
    int rank = 0;
    Point at{};
  };
  LinearSystem& system = discretisation_.system;
  Band& band = system.band;
  const auto keep_best = [](Candidate& best, const Candidate& other) {
    if (other.merit > best.merit) best = other;
  };
  std::vector<Candidate> best(modes_.size());
  for (Index r = 0; r < band.rows(); ++r) {
    const Index piece = pieces_.label[band.unknown[r]];
    if (modes_[piece].load == 0 || system.network.role[r] == Network::Role::absent) continue;
    // The nearer to a plain whole cell, the surer it is that the left null vector is not zero
    // there.
    const double source = std::abs(discretisation_.source[r]);
    keep_best(best[piece], {piece, std::min(source, 1 / source), r, team_.rank()});
  }
  std::vector<Candidate> local = best;
  std::erase_if(local, [](const Candidate& candidate) { return candidate.piece < 0; });
  for (Candidate& c : local)
    c.at = system.unknowns.grid().position(system.unknowns.node(band.unknown[c.row]));
  best.assign(modes_.size(), {});
  for (const Candidate& candidate : gather(team_, local))
    keep_best(best[candidate.piece], candidate);

  for (const Candidate& pin : best) {
    if (pin.piece < 0) continue;
    Mode& mode = modes_[pin.piece];
    mode.at = pin.at;
    if (pin.rank != team_.rank()) continue;
    mode.pin = band.unknown[pin.row];
    mode.sigma = pin_strength * system.magnitude;
    const auto diagonal =
        std::find(band.column.begin() + band.start[pin.row], band.column.end(), mode.pin);
    band.value[diagonal - band.column.begin()] += mode.sigma;
    system.network.diagonal_terms()[pin.row] +=
        static_cast<float>(pin_strength / band.scale[pin.row]);
  }
}

/// σ·x at each piece's pin, on every rank.
std::vector<double> NullSpace::at_pins(std::span<const double> x) const {
  std::vector<double> values;
  values.reserve(modes_.size());
  for (const Mode& mode : modes_) values.push_back(mode.pin >= 0 ? mode.sigma * x[mode.pin] : 0);
  return sum(team_, std::move(values));
}

void NullSpace::release(std::span<double> x, double negligible, const Solve& solve) {
  if (modes_.empty()) return;
  const std::vector<double> defect = at_pins(x);
  double at_pin = 0;
  double spread_out = 0;  // the squared norm of λ w, roughly
  for (std::size_t p = 0; p < modes_.size(); ++p) {
    at_pin += defect[p] * defect[p];
    spread_out += defect[p] != 0 ? defect[p] * defect[p] / std::max(modes_[p].weight, 1.0) : 0;
  }
  if (std::sqrt(at_pin) <= negligible) return;

  if (response_.size() == 0) {
    Buffer<double> w(std::ssize(x));
    for_each_floating_row([&](Index p, Index i, double source, double scale) {
      w[i] = modes_[p].load > 0 ? source * scale : 0;
    });
    response_ = Buffer<double>(std::ssize(x));
    solve(w, response_, std::clamp(negligible / std::sqrt(spread_out), 1e-12, 1e-3));
  }
  std::vector<double> lambda = at_pins(response_);
  for (std::size_t p = 0; p < modes_.size(); ++p)
    lambda[p] = lambda[p] != 0 ? -defect[p] / lambda[p] : 0;
  for_each_floating_row([&](Index p, Index i, double /*source*/, double /*scale*/) {
    x[i] += lambda[p] * response_[i];
  });
  add_sources(lambda);
}

void NullSpace::unpin_residual(std::span<const double> x, std::span<double> residual) const {
  for (const Mode& mode : modes_) {
    if (mode.pin >= 0) residual[mode.pin] += mode.sigma * x[mode.pin];
  }
}

std::optional<std::string> NullSpace::check_compatibility() const {
  const Grid& grid = discretisation_.system.unknowns.grid();
  std::optional<std::string> warning;
  for (const Mode& mode : modes_) {
    if (mode.load == 0) continue;
    // Compatible data is off by O(h²) once discretised; h is taken relative to the piece's size.
    const double volume = mode.cells * grid.cell_volume();
    const double h = grid.max_spacing() / std::pow(volume, 1.0 / grid.dimension());
    const double relative = std::abs(mode.lambda) * mode.cells / mode.load;
    if (relative < std::clamp(4 * h * h, 1e-4, 0.1)) continue;

    const std::string facts = fmt::format(
        "on the piece at {}, which has no reaction and only Neumann conditions, the integrals of f "
        "and g must sum to zero, but their imbalance is {:.4g}",
        grid.describe(mode.at), -mode.lambda * volume);
    const bool is_speck = mode.cells < 2 && modes_.size() > 1;
    if (relative > std::clamp(20 * h * h, 0.01, 0.4) && !is_speck) {
      throw InputError("incompatible data: " + facts +
                       ". Correct f or g, or fix the additive constant with c > 0 or a Robin or "
                       "Dirichlet condition");
    }
    warning = facts + "; it was taken out of f. Check the data, or refine the grid";
  }
  return warning;
}

void NullSpace::remove_means(std::span<double> values) const {
  if (modes_.empty()) return;
  std::vector<double> integral(modes_.size());
  for (Index i = 0; i < std::ssize(values); ++i) {
    integral[pieces_.label[i]] += discretisation_.weight[i] * values[i];
  }
  integral = sum(team_, std::move(integral));
  for (Index i = 0; i < std::ssize(values); ++i) {
    const Index p = pieces_.label[i];
    if (pieces_.all[p].floats && modes_[p].cells > 0) values[i] -= integral[p] / modes_[p].cells;
  }
}

}  // namespace phifd
