#include "phifd/linear_system.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// With the number of entries known to the compiler, a row's sum stays in registers.
template <std::size_t Entries, class Real>
PHIFD_INLINE void apply_stencil(const Stencil& stencil, std::span<const StencilRun> runs,
                                double factor, const Real* x, Real* y) {
  std::array<double, Entries> weight{};
  for (std::size_t t = 0; t < stencil.size(); ++t) weight[t] = factor * stencil[t].weight;
  for (const StencilRun& run : runs) {
    std::array<const Real*, Entries> from{};
    for (std::size_t t = 0; t < Entries; ++t)
      from[t] = x + run.at(stencil[t < stencil.size() ? t : 0].step);
    Real* to = y + run.first;
    const auto row = [&](Index i) __attribute__((always_inline)) {
      double sum = 0;
#pragma GCC unroll 27
      for (std::size_t t = 0; t < Entries; ++t) sum += weight[t] * from[t][i];
      return static_cast<Real>(sum);
    };
    constexpr Index lanes = 8;
    if (run.length < lanes) {
      for (Index i = 0; i < run.length; ++i) to[i] = row(i);
      continue;
    }
    // The last vector overlaps the one before, which is cheaper than a scalar tail.
    for (Index next = 0; next < run.length; next += lanes) {
      const Index first = std::min(next, run.length - lanes);
#pragma omp simd simdlen(8)
      for (Index l = 0; l < lanes; ++l) to[first + l] = row(first + l);
    }
  }
}

template <class Real>
PHIFD_INLINE void apply_part(const LinearSystem& system, Range runs, Range rows, double factor,
                             const Real* x, Real* y) {
  const auto own = std::span(system.runs).subspan(runs.begin, runs.size());
  const std::size_t entries = system.stencil.size();
  if (entries <= 5) {
    apply_stencil<5>(system.stencil, own, factor, x, y);
  } else if (entries <= 7) {
    apply_stencil<7>(system.stencil, own, factor, x, y);
  } else if (entries <= 9) {
    apply_stencil<9>(system.stencil, own, factor, x, y);
  } else if (entries <= 19) {
    apply_stencil<19>(system.stencil, own, factor, x, y);
  } else {
    apply_stencil<27>(system.stencil, own, factor, x, y);
  }
  const Band& band = system.band;
  for (Index r = rows.begin; r < rows.end; ++r) {
    double sum = 0;
    for (Index e = band.start[r]; e < band.start[r + 1]; ++e)
      sum += band.value[e] * x[band.column[e]];
    y[band.unknown[r]] = static_cast<Real>(factor * sum);
  }
}

PHIFD_VECTORISED void apply(const LinearSystem& system, Range runs, Range rows, double factor,
                            const double* x, double* y) {
  apply_part(system, runs, rows, factor, x, y);
}

PHIFD_VECTORISED void apply(const LinearSystem& system, Range runs, Range rows, double factor,
                            const float* x, float* y) {
  apply_part(system, runs, rows, factor, x, y);
}

template <class Real>
void multiply_in_parts(const LinearSystem& system, double factor, const Real* x, Real* y) {
  const Index parts = system.size() < 20'000 ? 1 : thread_count();
  // Runs differ in length, so they are shared out by their unknowns.
  const auto first_run_from = [&](Index unknown) {
    const auto is_before = [&](const StencilRun& run) { return run.first < unknown; };
    return std::partition_point(system.runs.begin(), system.runs.end(), is_before) -
           system.runs.begin();
  };
  parallel_for(parts, [&](Index i) {
    const Range own = system.owned.part(i, parts);
    apply(system, {first_run_from(own.begin), first_run_from(own.end)},
          Range{0, system.band.rows()}.part(i, parts), factor, x, y);
  });
}

}  // namespace

void LinearSystem::multiply(double factor, std::span<const double> x, std::span<double> y) const {
  multiply_in_parts(*this, factor, x.data(), y.data());
}

void LinearSystem::multiply(double factor, std::span<const float> x, std::span<float> y) const {
  multiply_in_parts(*this, factor, x.data(), y.data());
}

double LinearSystem::rounding_floor(double solution_norm) const {
  return std::numeric_limits<double>::epsilon() * magnitude * solution_norm;
}

SparseRows<Index> LinearSystem::compressed_rows() const {
  SparseRows<Index> rows;
  rows.start.assign(owned.size() + 1, std::ssize(stencil));
  rows.start[0] = 0;
  for (Index r = 0; r < band.rows(); ++r) {
    rows.start[band.unknown[r] - owned.begin + 1] = band.entries(r).size();
  }
  std::partial_sum(rows.start.begin(), rows.start.end(), rows.start.begin());
  rows.column.resize(rows.start.back());
  rows.value.resize(rows.start.back());

  Stencil sorted = stencil;
  std::sort(sorted.begin(), sorted.end(), [](const StencilEntry& a, const StencilEntry& b) {
    return std::pair(StencilRun::slot(a.step), a.step[0]) <
           std::pair(StencilRun::slot(b.step), b.step[0]);
  });
  for (const StencilRun& run : runs) {
    Index to = rows.start[run.first - owned.begin];
    for (Index i = 0; i < run.length; ++i) {
      for (const StencilEntry& entry : sorted) {
        rows.column[to] = global_offset + run.at(entry.step) + i;
        rows.value[to++] = entry.weight;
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
