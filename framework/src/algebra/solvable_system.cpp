#include "algebra/solvable_system.hpp"

#include "algebra/vectors.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// The power of two for a row with this largest entry.
double scale_for(double largest, double magnitude) {
  const auto [least, greatest] = unscaled_rows;
  if (largest == 0 || (largest >= least * magnitude && largest <= greatest * magnitude)) return 1;
  // The others end just inside the nearer limit.
  const double goal = magnitude * (largest > magnitude ? greatest / 2 : 2 * least);
  return std::ldexp(1.0, std::ilogb(goal) - std::ilogb(largest));
}

void rescale(Medium& medium, double scale) {
  for (StencilEntry& entry : medium.stencil) entry.weight *= scale / medium.scale;
  medium.sum *= scale / medium.scale;
  medium.scale = scale;
}

void equilibrate(LinearSystem& system) {
  for (Medium& medium : system.media)
    rescale(medium, scale_for(std::abs(medium.stencil[0].weight), system.magnitude));
  Band& band = system.band;
  parallel_parts({0, band.rows()}, vector_grain, [&](Range rows) {
    for (Index r = rows.begin; r < rows.end; ++r) {
      const std::span<double> row = part_of(std::span(band.value), band.entries(r));
      double largest = 0;
      for (const double value : row) largest = std::max(largest, std::abs(value));
      const double scale = band.scale[r] = scale_for(largest, system.magnitude);
      if (scale == 1) continue;
      for (double& value : row) value *= scale;
      band.sum[r] *= scale;
    }
  });
}

void note_plain_row(const LinearSystem& system, double mass, RowFacts& facts) {
  facts.mass.push_back(mass);
  facts.is_anchored.push_back(static_cast<char>(system.stencil_sum != 0.0));
}

/// A pin needs a row of the band, so each piece has one of its largest cells written out.
void write_out_pins(const Pieces& pieces, std::vector<PlainStretch>& plain, LinearSystem& system,
                    RowFacts& facts) {
  std::vector<PlainStretch*> largest(pieces.all.size());
  for (PlainStretch& stretch : plain) {
    PlainStretch*& best = largest[pieces.label[stretch.first]];
    if (best == nullptr || stretch.mass > best->mass) best = &stretch;
  }
  std::erase(largest, nullptr);
  std::sort(largest.begin(), largest.end());
  LatticeRows rows(system);
  for (auto next = largest.begin(); next != largest.end();) {
    const Index line = system.unknowns.grid().line(system.unknowns.node((*next)->first));
    rows.for_each_on_line(line, [&](const LatticeRow& row) {
      if (next == largest.end() || row.unknown != (*next)->first) return;
      write_out(row, system);
      note_plain_row(system, row.volume, facts);
      ++(*next)->first;
      --(*next++)->length;
    });
  }
  std::erase_if(plain, [](const PlainStretch& stretch) { return stretch.length == 0; });
}

/// A diagonal term that rounded to zero would make the network singular where the rows are not.
float network_term(const LinearSystem& system, double term) {
  return static_cast<float>(std::max(term / system.magnitude, 1e-30));
}

/// The network is in units of the magnitude.
void raise_magnitude(LinearSystem& system, double by) {
  const auto factor = static_cast<float>(system.magnitude / (system.magnitude + by));
  system.magnitude += by;
  const auto scale = [&](std::vector<float>& values) {
    for (float& value : values) value *= factor;
  };
  Network& network = system.network;
  for (std::vector<float>* values :
       {&network.regular_conductances(), &network.conductances(), &network.diagonal_terms()})
    scale(*values);
  network.regular_diagonal_term() *= factor;
  for (Medium& medium : system.media) {
    scale(medium.conductances);
    medium.diagonal_term *= factor;
  }
}

void add_to_plain_rows(LinearSystem& system, double sigma, std::span<const double> diagonal,
                       double capacity) {
  system.stencil[0].weight += sigma * capacity;
  system.stencil_sum = system.stencil_sum.value_or(0) + sigma * capacity;
  system.network.regular_diagonal_term() += network_term(system, sigma * capacity);
  std::vector<double> by_medium(system.media.size(), capacity);
  for (const StencilRun& run : system.media.empty() ? std::span<const StencilRun>{} : system.runs)
    by_medium[run.medium] = diagonal[run.first];
  for (std::size_t m = 0; m < by_medium.size(); ++m) {
    Medium& medium = system.media[m];
    medium.stencil[0].weight += sigma * by_medium[m];
    medium.sum += sigma * by_medium[m];
    medium.diagonal_term += network_term(system, sigma * by_medium[m]);
  }
}

}  // namespace

SolvableSystem::SolvableSystem(LinearSystem written, RowFacts facts, const Quadrature& quadrature,
                               const KeepsLattice& keeps_lattice, Team& team)
    : system_(std::move(written)),
      facts_(std::move(facts)),
      null_space_(make_solvable(quadrature, keeps_lattice, team)) {}

NullSpace SolvableSystem::make_solvable(const Quadrature& quadrature,
                                        const KeepsLattice& keeps_lattice, Team& team) {
  system_.band.scale.assign(system_.band.rows(), 1);
  if (system_.lattice && !keeps_lattice(system_)) {
    for (const double volume : write_out_lattice(system_)) note_plain_row(system_, volume, facts_);
  }
  std::vector<PlainStretch> plain = plain_stretches(system_);
  const Pieces found = find_pieces(system_, facts_, plain, team);
  pieces_ = found.all;
  if (system_.lattice) write_out_pins(found, plain, system_, facts_);
  equilibrate(system_);
  return {system_, plain, found, facts_, quadrature, team};
}

LinearSystem SolvableSystem::as_written() const {
  return restored(system_.written_out());
}

SolvableSystem SolvableSystem::shifted(double sigma, std::span<const double> diagonal,
                                       double capacity, const Quadrature& quadrature,
                                       Team& team) const {
  LinearSystem system = restored(system_);
  RowFacts facts = facts_;
  raise_magnitude(system, sigma * capacity);
  add_to_plain_rows(system, sigma, diagonal, capacity);
  Band& band = system.band;
  for (Index r = 0; r < band.rows(); ++r) {
    const double term = sigma * diagonal[band.unknown[r]];
    if (term == 0) continue;
    for (Index e = band.start[r]; e < band.start[r + 1]; ++e)
      band.value[e] += band.column[e] == band.unknown[r] ? term : 0;
    band.sum[r] += term;
    system.network.diagonal_terms()[r] += network_term(system, term);
    facts.is_anchored[r] = 1;
  }
  return {std::move(system), std::move(facts), quadrature,
          [](const LinearSystem& /*system*/) { return true; }, team};
}

LinearSystem SolvableSystem::restored(LinearSystem copy) const {
  null_space_.unpin(copy);
  for (Medium& medium : copy.media) rescale(medium, 1);
  Band& band = copy.band;
  for (Index r = 0; r < band.rows(); ++r) {
    for (double& value : part_of(std::span(band.value), band.entries(r))) value /= band.scale[r];
    band.sum[r] /= band.scale[r];
    band.scale[r] = 1;
  }
  return copy;
}

Buffer<double> SolvableSystem::mass() const {
  Buffer<double> mass(system_.size());
  for (const PlainStretch& run : plain_stretches(system_))
    std::fill_n(&mass[run.first], run.length, run.mass);
  for (Index r = 0; r < system_.band.rows(); ++r) mass[system_.band.unknown[r]] = facts_.mass[r];
  return mass;
}

void SolvableSystem::scale(std::span<double> rhs) const {
  for_each_scaled_row(system_, [&](Unknown row, double scale) {
    if (rhs[row] != 0) rhs[row] *= scale;  // unwritten zeros take no memory
  });
}

void SolvableSystem::unscale(std::span<double> rhs) const {
  for_each_scaled_row(system_, [&](Unknown row, double scale) { rhs[row] /= scale; });
}

}  // namespace phifd
