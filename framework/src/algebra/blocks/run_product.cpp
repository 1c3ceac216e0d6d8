#include "algebra/blocks/run_product.hpp"

#include <algorithm>

#include "algebra/vectors.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// The runs of one medium. A row is summed as Σ weight·(x − x at the centre), so that a smooth x
/// loses no digits, and single precision is enough for vectors of that precision. With the number
/// of entries known to the compiler, the sum stays in registers.
template <std::size_t Entries, bool Varies, class In, class Out, bool Subtracts>
PHIFD_INLINE void apply_medium(const LinearSystem& system, const Medium& medium, Index number,
                               std::span<const StencilRun> runs,
                               const Product<In, Out, Subtracts>& product) {
  const double factor = product.factor;
  const double* b = product.b;
  Out* y = product.y;
  const Stencil& stencil = medium.stencil;
  const double scale = Subtracts ? 1 : factor;
  std::array<In, Entries> weight{};
  for (std::size_t t = 0; t < stencil.size(); ++t)
    weight[t] = static_cast<In>(scale * stencil[t].weight);
  // The face factors of a program written for release 1.1 come without weights.
  const std::vector<double> ones(
      Varies && system.face_factors->cell_weights.empty() ? system.unknowns.grid().nodes(0) : 0, 1);
  for (const StencilRun& run : runs) {
    if (run.medium != number) continue;
    std::array<const In*, Entries> from{};
    for (std::size_t t = 0; t < Entries; ++t)
      from[t] = product.x + run.at(stencil[t < stencil.size() ? t : 0].step);
    const RowValues sums = system.sums_of(medium, run);
    const double sum_factor = scale * sums.factor;
    std::array<const double*, Entries> varying{};
    if constexpr (Varies) {
      varying[0] = sums.each != nullptr ? sums.each : ones.data();
      for (std::size_t t = 1; t < Entries; ++t)
        varying[t] = system.face_factors->of(run, static_cast<int>(t) - 1);
    }
    const Index start = run.first;
    const auto row = [&](Index i) PHIFD_INLINED {
      In sum = static_cast<In>(Varies ? sum_factor * varying[0][i] : sum_factor) * from[0][i];
#pragma GCC unroll 27
      for (std::size_t t = 1; t < Entries; ++t) {
        const In own = Varies ? weight[t] * static_cast<In>(varying[t][i]) : weight[t];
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

template <class In, class Out, bool Subtracts>
PHIFD_VECTORISED void apply_media(const LinearSystem& system, std::span<const StencilRun> runs,
                                  Product<In, Out, Subtracts> product) {
  const std::size_t entries = system.stencil.size();
  const std::vector<Medium> media = system.all_media();
  for (Index m = 0; m < std::ssize(media); ++m) {
    if (media[m].varies && entries == 5) {
      apply_medium<5, true>(system, media[m], m, runs, product);
    } else if (media[m].varies) {
      apply_medium<7, true>(system, media[m], m, runs, product);
    } else if (entries <= 5) {
      apply_medium<5, false>(system, media[m], m, runs, product);
    } else if (entries <= 7) {
      apply_medium<7, false>(system, media[m], m, runs, product);
    } else if (entries <= 9) {
      apply_medium<9, false>(system, media[m], m, runs, product);
    } else if (entries <= 19) {
      apply_medium<19, false>(system, media[m], m, runs, product);
    } else {
      apply_medium<27, false>(system, media[m], m, runs, product);
    }
  }
}

}  // namespace

void apply_runs(const LinearSystem& system, const AnyProduct& product) {
  if (system.runs.empty()) return;
  // Runs differ in length, so they are shared out by their unknowns.
  const Index parts = product_parts(system);
  parallel_for(parts, [&](Index i) {
    const std::span<const StencilRun> runs = runs_from(system, system.owned.part(i, parts));
    std::visit([&](const auto& own) { apply_media(system, runs, own); }, product);
  });
}

std::span<const StencilRun> runs_from(const LinearSystem& system, Range unknowns) {
  const auto first_from = [&](Index unknown) {
    return std::partition_point(system.runs.begin(), system.runs.end(),
                                [&](const StencilRun& run) { return run.first < unknown; });
  };
  return {first_from(unknowns.begin), first_from(unknowns.end)};
}

}  // namespace phifd
