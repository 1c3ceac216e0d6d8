#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "algebra/blocks/run_product.hpp"
#include "algebra/vectors.hpp"
#include "base/slabs.hpp"

namespace phifd {
namespace {

Range rows_of(const StencilRun& run) {
  return {run.first, run.first + run.length};
}

RowSpan span_of(const LinearSystem& system, const Medium& medium, const StencilRun& run) {
  const RowValues sums = system.sums_of(medium, run);
  const auto is_not_zero = [](double sum) { return sum != 0; };
  return {rows_of(run), medium.scale, system.masses_of(medium, run), sums,
          sums.factor != 0 && (sums.each == nullptr ||
                               std::any_of(sums.each, sums.each + run.length, is_not_zero))};
}

void rescale(Medium& medium, double scale) {
  for (StencilEntry& entry : medium.stencil) entry.weight *= scale / medium.scale;
  medium.sum *= scale / medium.scale;
  medium.scale = scale;
}

/// Σ |conductance| + |sum| for each row of a run whose medium varies, without the medium's scale.
PHIFD_VECTORISED void measure_rows(const LinearSystem& system, const Medium& medium,
                                   const StencilRun& run, double* size) {
  const RowValues sums = system.sums_of(medium, run);
  for (Index i = 0; i < run.length; ++i) size[i] = std::abs(sums[i]) / medium.scale;
  for (std::size_t t = 1; t < medium.stencil.size(); ++t) {
    const double weight = -medium.stencil[t].weight / medium.scale;
    const double* factors = system.face_factors->of(run, static_cast<int>(t) - 1);
#pragma omp simd
    for (Index i = 0; i < run.length; ++i) size[i] += weight * factors[i];
  }
}

/// A part of a run whose rows all need the same scale.
struct ScaledRun {
  StencilRun run;
  double scale;
};

std::vector<ScaledRun> split_by_scale(const LinearSystem& system, const std::vector<Medium>& media,
                                      std::span<const StencilRun> runs) {
  std::vector<ScaledRun> parts;
  std::vector<double> sizes(system.unknowns.grid().nodes(0));
  const auto scale_of = [&](double size) { return scale_for(size, system.magnitude); };
  for (StencilRun run : runs) {
    const Medium& medium = media[run.medium];
    if (!medium.varies) {
      parts.push_back({run, scale_of(std::abs(medium.stencil[0].weight) / medium.scale)});
      continue;
    }
    measure_rows(system, medium, run, sizes.data());
    // The scale falls as the size grows, so the rows that are left agree if their extremes do.
    for (std::span left(sizes.data(), run.length); !left.empty();) {
      const double scale = scale_of(left[0]);
      const auto [least, greatest] = extremes_of(left);
      const auto end = scale_of(least) == scale_of(greatest)
                           ? left.end()
                           : std::find_if(left.begin(), left.end(),
                                          [&](double size) { return scale_of(size) != scale; });
      run.length = static_cast<Unknown>(end - left.begin());
      parts.push_back({run, scale});
      run.first += run.length;
      run.x += run.length;
      for (Unknown& beside : run.beside) beside += run.length;
      left = left.subspan(run.length);
    }
  }
  return parts;
}

/// Moves the runs for which `is_written(medium)` holds into the band.
template <class Test>
void write_out_runs(LinearSystem& system, const Test& is_written) {
  const std::vector<Medium> media = system.all_media();
  const std::vector<std::size_t> order = by_rising_column(system.stencil);
  Index rows = system.band.rows();
  for (const StencilRun& run : system.runs) rows += is_written(media[run.medium]) ? run.length : 0;
  const std::size_t entries = system.band.value.size() + (rows - system.band.rows()) * order.size();
  reserve_to_fill(system.band.column, entries);
  reserve_to_fill(system.band.value, entries);
  reserve_to_fill(system.network.conductances(), rows * system.network.steps.size());
  std::erase_if(system.runs, [&](const StencilRun& run) {
    const Medium& medium = media[run.medium];
    if (!is_written(medium)) return false;
    const RowSpan span = span_of(system, medium, run);
    for (Unknown i = 0; i < run.length; ++i) {
      for (const std::size_t t : order)
        system.band.add(run.at(system.stencil[t].step) + i, system.weight(medium, run, i, t));
      for (int s = 0; s < std::ssize(medium.conductances); ++s)
        system.network.conductances().push_back(
            static_cast<float>(system.conductances_of(medium, run, s)[i]));
      end_written_row(system, run.first + i, medium.scale, span.sum[i], span.mass[i]);
    }
    return true;
  });
}

/// Whether only an isotropic k varies, which is all that LinearSolver::takes_media stands for.
bool has_only_face_factors(const LinearSystem& system) {
  const std::array<Buffer<double>, 3>& upper = system.face_factors->upper;
  return system.media.empty() && !system.row_sums &&
         std::ranges::all_of(system.face_factors->cell_weights,
                             [](double weight) { return weight == 1; }) &&
         std::all_of(upper.begin(), upper.begin() + system.unknowns.grid().dimension(),
                     [](const Buffer<double>& factors) { return factors.size() > 0; });
}

/// Gives the media that vary row sums of their own, with the shift in them.
void shift_row_sums(LinearSystem& system, const Shift& by) {
  const std::vector<Medium> media = system.all_media();
  const auto shifted_sums = std::make_shared<Buffer<double>>(system.size());
  for (const StencilRun& run : system.runs) {
    const RowValues sums = system.sums_of(media[run.medium], run);
    for (Unknown i = 0; i < run.length && media[run.medium].varies; ++i)
      (*shifted_sums)[run.first + i] = sums[i] + by.sigma * by.diagonal[run.first + i];
  }
  system.row_sums = shifted_sums;
}

class RunBlock : public RowBlock {
 public:
  void apply(const LinearSystem& system, const AnyProduct& product) const override {
    apply_runs(system, product);
  }

  void for_each_span(const LinearSystem& system, Range layers,
                     const SpanVisitor& visit) const override {
    const std::vector<Medium> media = system.all_media();
    for (const StencilRun& run : runs_from(system, system.unknowns.numbers(layers)))
      visit(span_of(system, media[run.medium], run));
  }

  void for_each_exceptional_span(const LinearSystem& system,
                                 const SpanVisitor& visit) const override {
    if (system.media.empty()) return;
    for (const StencilRun& run : system.runs) {
      const Medium& medium = system.media[run.medium];
      if (medium.scale != 1) visit(span_of(system, medium, run));
    }
  }

  void for_each_link(const LinearSystem& system, int side,
                     const LinkVisitor& visit) const override {
    const std::vector<Medium> media = system.all_media();
    for (const StencilRun& run : system.runs)
      visit(rows_of(run), system.conductances_of(media[run.medium], run, side));
  }

  void connect(const LinearSystem& system, const Connects& /*connects*/, std::span<Unknown> label,
               DisjointSets<Unknown>& sets) const override {
    parallel_parts({0, std::ssize(system.runs)}, least_runs, [&](Range part) {
      for (const StencilRun& run : part_of(std::span(system.runs), part))
        std::fill_n(&label[run.first], run.length, run.first);
    });
    // Of two runs that touch, one starts beside the other, so first nodes are enough. Only in the
    // halo is there no row to join from the other side.
    for (const StencilRun& run : system.runs) {
      for (const StencilEntry& entry : system.stencil) {
        const Unknown beside = run.at(entry.step);
        const Unknown reach = system.owned.contains(beside) ? 1 : run.length;
        for (Unknown i = 0; i < reach; ++i) sets.join(run.first, beside + i);
      }
    }
  }

  void write_out_for(const SolverForms& forms, LinearSystem& system) const override {
    if (forms.takes_varying_media) return;
    if (system.face_factors && forms.takes_media && has_only_face_factors(system)) {
      // Such a solver knows no media beside face factors, and so no scale on them.
      equilibrate(system);
      write_out_runs(system, [](const Medium& medium) { return medium.scale != 1; });
      for (StencilRun& run : system.runs) run.medium = 0;
      system.media.clear();
      return;
    }
    if (system.face_factors) write_out_varying_runs(system);
    if (forms.takes_media || system.media.empty()) return;
    write_out_runs(system, [](const Medium& /*medium*/) { return true; });
    system.media.clear();
  }

  /// Each scale that the runs of a medium need becomes a medium of its own.
  void equilibrate(LinearSystem& system) const override {
    if (system.media.empty() && !system.face_factors) return;  // the stencil sets the magnitude
    const std::vector<Medium> media = system.all_media();
    const std::vector<ScaledRun> parts =
        concatenated(map_slabs(owned_layers(system), [&](Range slab) {
          return split_by_scale(system, media, runs_from(system, system.unknowns.numbers(slab)));
        }));
    const auto is_as_it_was = [&](const ScaledRun& part) {
      return part.scale == media[part.run.medium].scale;
    };
    if (std::all_of(parts.begin(), parts.end(), is_as_it_was)) return;
    system.media.clear();
    system.runs.clear();
    std::map<std::pair<std::int32_t, double>, std::int32_t> numbers;
    for (const auto& [run, scale] : parts) {
      const auto [number, is_new] = numbers.try_emplace({run.medium, scale}, system.media.size());
      if (is_new) rescale(system.media.emplace_back(media[run.medium]), scale);
      system.runs.emplace_back(run).medium = number->second;
    }
  }

  void remove_scales(LinearSystem& system) const override {
    for (Medium& medium : system.media) rescale(medium, 1);
  }

  void shift(LinearSystem& system, const Shift& by) const override {
    const std::vector<Medium> media = system.all_media();
    std::vector<double> capacity(media.size(), by.capacity);
    bool needs_row_sums = system.row_sums != nullptr;
    for (const StencilRun& run : system.runs) {
      const Medium& medium = media[run.medium];
      if (!medium.varies) capacity[run.medium] = by.diagonal[run.first];
      const RowValues mass = system.masses_of(medium, run);
      for (Unknown i = 0; i < run.length && medium.varies && !needs_row_sums; ++i)
        needs_row_sums = by.diagonal[run.first + i] != by.capacity * mass[i];
    }
    if (needs_row_sums) shift_row_sums(system, by);

    const auto add = [&](double term, Stencil& stencil, double& sum,
                         std::vector<float>& conductances, float& diagonal_term) {
      stencil[0].weight += term;
      sum += term;
      for (float& conductance : conductances) conductance *= by.network_factor;
      diagonal_term = diagonal_term * by.network_factor + network_term(system, term);
    };
    for (std::size_t m = 0; m < system.media.size(); ++m) {
      Medium& medium = system.media[m];
      add(by.sigma * capacity[m], medium.stencil, medium.sum, medium.conductances,
          medium.diagonal_term);
    }
    // A lattice's rows follow this stencil too.
    add(by.sigma * by.capacity, system.stencil,
        system.stencil_sum.emplace(system.stencil_sum.value_or(0)),
        system.network.regular_conductances(), system.network.regular_diagonal_term());
  }

 private:
  static constexpr Index least_runs = 256;  // for a thread
};

}  // namespace

const RowBlock& run_block() {
  static const RunBlock block;
  return block;
}

void write_out_varying_runs(LinearSystem& system) {
  write_out_runs(system, [](const Medium& medium) { return medium.varies; });
  system.face_factors.reset();
  system.row_sums.reset();
  for (Medium& medium : system.media) medium.varies = false;
  if (system.runs.empty()) system.media.clear();
}

std::vector<std::size_t> by_rising_column(const Stencil& stencil) {
  std::vector<std::size_t> order(stencil.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t t) {
    return std::pair(StencilRun::slot(stencil[t].step), stencil[t].step[0]);
  });
  return order;
}

}  // namespace phifd
