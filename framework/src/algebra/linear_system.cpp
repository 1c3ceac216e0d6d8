#include "phifd/linear_system.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "algebra/blocks/row_block.hpp"

namespace phifd {
namespace {

void apply_all(const LinearSystem& system, const AnyProduct& product) {
  for (const RowBlock* block : all_blocks()) block->apply(system, product);
}

}  // namespace

void LinearSystem::multiply(double factor, std::span<const double> x, std::span<double> y) const {
  apply_all(*this, Product<double, double, false>{factor, nullptr, x.data(), y.data()});
}

void LinearSystem::multiply(double factor, std::span<const float> x, std::span<float> y) const {
  apply_all(*this, Product<float, float, false>{factor, nullptr, x.data(), y.data()});
}

void LinearSystem::residual(double factor, std::span<const double> b, std::span<const double> x,
                            std::span<double> r) const {
  apply_all(*this, Product<double, double, true>{factor, b.data(), x.data(), r.data()});
}

void LinearSystem::residual(double factor, std::span<const double> b, std::span<const double> x,
                            std::span<float> r) const {
  apply_all(*this, Product<double, float, true>{factor, b.data(), x.data(), r.data()});
}

std::vector<Medium> LinearSystem::all_media() const {
  if (!media.empty()) return media;
  double sum = 0;
  for (const StencilEntry& entry : stencil) sum += entry.weight;
  return {{stencil, stencil_sum.value_or(sum), 1, network.regular_conductances(),
           network.regular_diagonal_term(), face_factors != nullptr}};
}

double LinearSystem::weight(const Medium& medium, const StencilRun& run, Unknown i,
                            std::size_t t) const {
  if (!medium.varies) return medium.stencil[t].weight;
  if (t > 0) return medium.stencil[t].weight * face_factors->of(run, static_cast<int>(t) - 1)[i];
  double centre = sums_of(medium, run)[i];
  for (t = 1; t < stencil.size(); ++t) centre -= weight(medium, run, i, t);
  return centre;
}

double LinearSystem::rounding_floor(double solution_norm) const {
  return std::numeric_limits<double>::epsilon() * magnitude * solution_norm;
}

LinearSystem LinearSystem::written_out() const {
  LinearSystem copy = *this;
  const auto takes_none = [](const LinearSystem& /*system*/) { return false; };

  lattice_block().write_out_for({.takes_lattice = takes_none}, copy);
  if (face_factors) write_out_varying_runs(copy);
  return copy;
}

SparseRows<Index> LinearSystem::compressed_rows() const {
  if (lattice) return written_out().compressed_rows();
  SparseRows<Index> rows;
  rows.start.assign(owned.size() + 1, std::ssize(stencil));
  rows.start[0] = 0;
  for (Index r = 0; r < band.rows(); ++r) {
    rows.start[band.unknown[r] - owned.begin + 1] = band.entries(r).size();
  }
  std::partial_sum(rows.start.begin(), rows.start.end(), rows.start.begin());
  rows.column.resize(rows.start.back());
  rows.value.resize(rows.start.back());

  const std::vector<std::size_t> by_column = by_rising_column(stencil);
  const std::vector<Medium> all = all_media();
  for (const StencilRun& run : runs) {
    Index to = rows.start[run.first - owned.begin];
    for (Unknown i = 0; i < run.length; ++i) {
      for (const std::size_t t : by_column) {
        rows.column[to] = global_offset + run.at(stencil[t].step) + i;
        rows.value[to++] = weight(all[run.medium], run, i, t);
      }
    }
  }
  for (Index r = 0; r < band.rows(); ++r) {
    Index to = rows.start[band.unknown[r] - owned.begin];
    for (Index e = band.start[r]; e < band.start[r + 1]; ++e) {
      rows.column[to] = global_offset + band.column[e];
      rows.value[to++] = band.value[e];
    }
  }
  return rows;
}

}  // namespace phifd
