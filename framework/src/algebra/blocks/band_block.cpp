#include <cmath>

#include "algebra/blocks/row_block.hpp"
#include "algebra/vectors.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// In double precision a row is summed as Σ weight·(x − x at its own unknown), so that a smooth x
/// loses no digits.
template <class In, class Out, bool Subtracts>
PHIFD_VECTORISED void apply_band(const Band& band, Range rows,
                                 Product<In, Out, Subtracts> product) {
  const auto [factor, b, x, y] = product;
  const bool by_differences = std::is_same_v<In, double> && !band.sum.empty();
  for (Index r = rows.begin; r < rows.end; ++r) {
    const In centre = by_differences ? x[band.unknown[r]] : 0;
    const double row_sum = by_differences ? band.sum[r] : 0;
    double sum = 0;
    for (Index e = band.start[r]; e < band.start[r + 1]; ++e)
      sum += band.value[e] * (x[band.column[e]] - centre);
    if constexpr (Subtracts) {
      // Beside a Dirichlet surface these two cancel, and only a fused product leaves no noise.
      sum = std::fma(-row_sum, centre, b[band.unknown[r]]) - sum;
    } else {
      sum += row_sum * centre;
    }
    y[band.unknown[r]] = static_cast<Out>(factor * sum);
  }
}

void scale_row(Band& band, Index r, double factor) {
  if (factor == 1) return;
  for (double& value : part_of(std::span(band.value), band.entries(r))) value *= factor;
  band.sum[r] *= factor;
  band.scale[r] *= factor;
}

class BandBlock : public RowBlock {
 public:
  void apply(const LinearSystem& system, const AnyProduct& product) const override {
    const Index parts = product_parts(system);
    parallel_for(parts, [&](Index i) {
      const Range rows = Range{0, system.band.rows()}.part(i, parts);
      std::visit([&](const auto& own) { apply_band(system.band, rows, own); }, product);
    });
  }

  void for_each_span(const LinearSystem& system, Range layers,
                     const SpanVisitor& visit) const override {
    const Band& band = system.band;
    const Range unknowns = system.unknowns.numbers(layers);
    for (Index r = 0; r < band.rows(); ++r) {
      if (!unknowns.contains(band.unknown[r])) continue;
      visit({.rows = {band.unknown[r], band.unknown[r] + 1},
             .scale = band.scale[r],
             .mass = {band.mass[r]},
             .sum = {band.sum[r]},
             .is_anchored = band.is_anchored[r] != 0,
             .is_interior = false,
             .is_its_network = system.network.role[r] == Network::Role::exact});
    }
  }

  void for_each_exceptional_span(const LinearSystem& system,
                                 const SpanVisitor& visit) const override {
    for_each_span(system, owned_layers(system), visit);
  }

  void for_each_link(const LinearSystem& system, int side,
                     const LinkVisitor& visit) const override {
    const Network& network = system.network;
    for (Index r = 0; r < system.band.rows(); ++r) {
      visit({system.band.unknown[r], system.band.unknown[r] + 1},
            {network.conductances()[r * network.steps.size() + side]});
    }
  }

  void connect(const LinearSystem& system, const Connects& connects, std::span<Unknown> /*label*/,
               DisjointSets<Unknown>& sets) const override {
    const Band& band = system.band;
    for (Index r = 0; r < band.rows(); ++r) {
      for (const Unknown column : part_of(std::span(band.column), band.entries(r))) {
        if (!connects || connects(band.unknown[r], column)) sets.join(band.unknown[r], column);
      }
    }
  }

  void equilibrate(LinearSystem& system) const override {
    Band& band = system.band;
    parallel_parts({0, band.rows()}, vector_grain, [&](Range rows) {
      for (Index r = rows.begin; r < rows.end; ++r) {
        double largest = 0;
        for (const double value : part_of(std::span(band.value), band.entries(r)))
          largest = std::max(largest, std::abs(value));
        scale_row(band, r, scale_for(largest, system.magnitude));
      }
    });
  }

  void remove_scales(LinearSystem& system) const override {
    for (Index r = 0; r < system.band.rows(); ++r)
      scale_row(system.band, r, 1 / system.band.scale[r]);
  }

  void shift(LinearSystem& system, const Shift& by) const override {
    Band& band = system.band;
    for (float& conductance : system.network.conductances()) conductance *= by.network_factor;
    for (Index r = 0; r < band.rows(); ++r) {
      const double term = by.sigma * by.diagonal[band.unknown[r]];
      float& in_network = system.network.diagonal_terms()[r];
      in_network = in_network * by.network_factor + network_term(system, term);
      if (term == 0) continue;
      for (Index e = band.start[r]; e < band.start[r + 1]; ++e)
        band.value[e] += band.column[e] == band.unknown[r] ? term : 0;
      band.sum[r] += term;
      band.is_anchored[r] = 1;
    }
  }
};

}  // namespace

const RowBlock& band_block() {
  static const BandBlock block;
  return block;
}

void end_written_row(LinearSystem& system, Unknown unknown, double scale, double sum, double mass) {
  Band& band = system.band;
  band.end_row();
  band.unknown.push_back(unknown);
  band.scale.push_back(scale);
  band.sum.push_back(sum);
  band.mass.push_back(mass);
  band.is_anchored.push_back(static_cast<char>(sum != 0));
  system.network.diagonal_terms().push_back(network_term(system, sum / scale));
  system.network.role.push_back(Network::Role::exact);
}

}  // namespace phifd
