#include "phifd/linear_system.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "algebra/lattice_rows.hpp"
#include "base/slabs.hpp"

namespace phifd {
namespace {

/// y = factor·A x, or factor·(b − A x) if `Subtracts`.
template <class In, class Out, bool Subtracts>
struct Product {
  double factor;
  const double* b;
  const In* x;
  Out* y;

  /// A row is summed as Σ weight·(x − x at the centre), so that a smooth x loses no digits, and
  /// single precision is enough for vectors of that precision. With the number of entries known to
  /// the compiler, the sum stays in registers.
  template <std::size_t Entries, bool Varies = false>
  PHIFD_INLINE void apply_stencil(const Medium& medium, std::span<const StencilRun> runs,
                                  Index number, const FaceFactors* faces = nullptr) const {
    const Stencil& stencil = medium.stencil;
    const double scale = Subtracts ? 1 : factor;
    std::array<In, Entries> weight{};
    for (std::size_t t = 0; t < stencil.size(); ++t)
      weight[t] = static_cast<In>(scale * stencil[t].weight);
    weight[0] = static_cast<In>(scale * medium.sum);
    for (const StencilRun& run : runs) {
      if (run.medium != number) continue;
      std::array<const In*, Entries> from{};
      for (std::size_t t = 0; t < Entries; ++t)
        from[t] = x + run.at(stencil[t < stencil.size() ? t : 0].step);
      std::array<const double*, Entries> k{};
      for (std::size_t t = 1; t < Entries && Varies; ++t)
        k[t] = faces->of(run, static_cast<int>(t) - 1);
      const Index start = run.first;
      const auto row = [&](Index i) __attribute__((always_inline)) {
        In sum = weight[0] * from[0][i];
#pragma GCC unroll 27
        for (std::size_t t = 1; t < Entries; ++t) {
          const In own = Varies ? weight[t] * static_cast<In>(k[t][i]) : weight[t];
          sum += own * (from[t][i] - from[0][i]);
        }
        if constexpr (Subtracts) sum = factor * (b[start + i] - sum);
        y[start + i] = static_cast<Out>(sum);
      };
      constexpr Index lanes = 64 / sizeof(In);
      if (run.length < lanes) {
        for (Index i = 0; i < run.length; ++i) row(i);
        continue;
      }
      // The last vector overlaps the one before, which is cheaper than a scalar tail.
      for (Index next = 0; next < run.length; next += lanes) {
        const Index first = std::min(next, run.length - lanes);
#pragma omp simd simdlen(lanes)
        for (Index l = 0; l < lanes; ++l) row(first + l);
      }
    }
  }

  PHIFD_INLINE void apply_lattice(const LinearSystem& system, Range layers) const {
    std::array<double, 6> weight{};
    for (std::size_t t = 1; t < system.stencil.size(); ++t)
      weight[t - 1] = system.stencil[t].weight;
    const double reaction = system.stencil_sum.value_or(0);
    LatticeRows(system).for_each(
        layers, [&](const LatticeRow& row) __attribute__((always_inline)) {
          const double centre = x[row.unknown];
          double sum = reaction * row.volume * centre;
#pragma GCC unroll 6
          for (int side = 0; side < 6; ++side)
            sum += weight[side] * row.aperture[side] * (x[row.beside[side]] - centre);
          if constexpr (Subtracts) sum = b[row.unknown] - sum;
          y[row.unknown] = static_cast<Out>(factor * sum);
        });
  }

  PHIFD_INLINE void apply(const LinearSystem& system, Range runs, Range rows) const {
    const auto own = std::span(system.runs).subspan(runs.begin, runs.size());
    const std::size_t entries = system.stencil.size();
    const std::vector<Medium> media = system.all_media();
    for (Index m = 0; m < std::ssize(media); ++m) {
      if (system.face_factors && entries == 5) {
        apply_stencil<5, true>(media[m], own, m, system.face_factors.get());
      } else if (system.face_factors) {
        apply_stencil<7, true>(media[m], own, m, system.face_factors.get());
      } else if (entries <= 5) {
        apply_stencil<5>(media[m], own, m);
      } else if (entries <= 7) {
        apply_stencil<7>(media[m], own, m);
      } else if (entries <= 9) {
        apply_stencil<9>(media[m], own, m);
      } else if (entries <= 19) {
        apply_stencil<19>(media[m], own, m);
      } else {
        apply_stencil<27>(media[m], own, m);
      }
    }
    const Band& band = system.band;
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
};

template <class In, class Out, bool Subtracts>
PHIFD_VECTORISED void apply_part(const LinearSystem& system, Range runs, Range rows,
                                 Product<In, Out, Subtracts> product) {
  product.apply(system, runs, rows);
}

template <class In, class Out, bool Subtracts>
PHIFD_VECTORISED void apply_slab(const LinearSystem& system, Range layers,
                                 Product<In, Out, Subtracts> product) {
  product.apply_lattice(system, layers);
}

template <class In, class Out, bool Subtracts>
void apply_in_parts(const LinearSystem& system, const Product<In, Out, Subtracts>& product) {
  constexpr Index worth_threads = 20'000;
  const Index parts = system.size() < worth_threads ? 1 : thread_count();
  if (system.lattice)  // first, since the band replaces some of its rows
    for_each_slab(owned_layers(system), [&](Range slab) { apply_slab(system, slab, product); });
  // Runs differ in length, so they are shared out by their unknowns.
  const auto first_run_from = [&](Index unknown) {
    const auto is_before = [&](const StencilRun& run) { return run.first < unknown; };
    return std::partition_point(system.runs.begin(), system.runs.end(), is_before) -
           system.runs.begin();
  };
  parallel_for(parts, [&](Index i) {
    const Range own = system.owned.part(i, parts);
    apply_part(system, {first_run_from(own.begin), first_run_from(own.end)},
               Range{0, system.band.rows()}.part(i, parts), product);
  });
}

}  // namespace

void LinearSystem::multiply(double factor, std::span<const double> x, std::span<double> y) const {
  apply_in_parts<double, double, false>(*this, {factor, nullptr, x.data(), y.data()});
}

void LinearSystem::multiply(double factor, std::span<const float> x, std::span<float> y) const {
  apply_in_parts<float, float, false>(*this, {factor, nullptr, x.data(), y.data()});
}

void LinearSystem::residual(double factor, std::span<const double> b, std::span<const double> x,
                            std::span<double> r) const {
  apply_in_parts<double, double, true>(*this, {factor, b.data(), x.data(), r.data()});
}

void LinearSystem::residual(double factor, std::span<const double> b, std::span<const double> x,
                            std::span<float> r) const {
  apply_in_parts<double, float, true>(*this, {factor, b.data(), x.data(), r.data()});
}

std::vector<Medium> LinearSystem::all_media() const {
  if (!media.empty()) return media;
  double sum = 0;
  for (const StencilEntry& entry : stencil) sum += entry.weight;
  return {{stencil, stencil_sum.value_or(sum), 1, network.regular_conductances(),
           network.regular_diagonal_term()}};
}

double LinearSystem::weight(const Medium& medium, const StencilRun& run, Unknown i,
                            std::size_t t) const {
  if (!face_factors) return medium.stencil[t].weight;
  if (t > 0) return stencil[t].weight * face_factors->of(run, static_cast<int>(t) - 1)[i];
  double centre = medium.sum;
  for (t = 1; t < stencil.size(); ++t) centre -= weight(medium, run, i, t);
  return centre;
}

double LinearSystem::rounding_floor(double solution_norm) const {
  return std::numeric_limits<double>::epsilon() * magnitude * solution_norm;
}

LinearSystem LinearSystem::written_out() const {
  LinearSystem copy = *this;
  if (lattice) write_out_lattice(copy);
  if (face_factors) write_out_face_factors(copy);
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

  std::vector<std::size_t> by_column(stencil.size());
  std::iota(by_column.begin(), by_column.end(), 0);
  std::ranges::sort(by_column, {}, [&](std::size_t t) {
    return std::pair(StencilRun::slot(stencil[t].step), stencil[t].step[0]);
  });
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
