#include "band_solver.hpp"

#include <algorithm>
#include <string>
#include <utility>
#include <phifd/buffer.hpp>
#include <phifd/parallel.hpp>
#include <cstdio>
#include "tune.hpp"

namespace phifd::multigrid {
namespace {

/// Reads any row of a system by its unknown.
class RowReader {
 public:
  explicit RowReader(const LinearSystem& system) : system_(system), row_(system.size()) {
    for (Index r = 0; r < system.band.rows(); ++r) row_[system.band.unknown[r]] = static_cast<Unknown>(r);
    for (Index r = 0; r < std::ssize(system.runs); ++r) {
      std::fill_n(&row_[system.runs[r].first], system.runs[r].length, static_cast<Unknown>(-1 - r));
    }
  }

  template <class Visit>
  void for_each_entry(Unknown unknown, const Visit& visit) const {
    const Band& band = system_.band;
    if (const Index r = row_[unknown]; r >= 0) {
      for (Index e = band.start[r]; e < band.start[r + 1]; ++e) visit(band.column[e], band.value[e]);
    } else {
      const StencilRun& run = system_.runs[-1 - r];
      for (const Tap& tap : system_.stencil) visit(run.at(tap.step) + (unknown - run.first), tap.weight);
    }
  }

 private:
  const LinearSystem& system_;
  Buffer<Unknown> row_;  // in the band, or −1 − the run
};

/// In rising order.
std::vector<Unknown> select_rows(const LinearSystem& system, const RowReader& reader, int layers) {
  std::vector<Unknown> chosen;
  std::string is_chosen(system.size(), 0);
  const auto choose = [&](Unknown unknown, double /*value*/) {
    if (std::exchange(is_chosen[unknown], 1) == 0) chosen.push_back(unknown);
  };
  for (Index r = 0; r < system.band.rows(); ++r) {
    if (system.network.role[r] != Network::Role::exact) choose(system.band.unknown[r], 0);
  }
  for (std::size_t next = 0; layers > 0; --layers) {
    for (const std::size_t end = chosen.size(); next < end; ++next) reader.for_each_entry(chosen[next], choose);
  }
  chosen.clear();
  for (std::size_t i = is_chosen.find('\1'); i != std::string::npos; i = is_chosen.find('\1', i + 1)) {
    chosen.push_back(static_cast<Unknown>(i));
  }
  return chosen;
}

/// The entries of `rows` whose columns are among `unknowns`, renumbered.
FloatRows square_part(const FloatRows& rows, const std::vector<Unknown>& unknowns) {
  const auto [low, high] = std::minmax_element(unknowns.begin(), unknowns.end());
  const Range covered{*low, *high + 1};
  Buffer<Unknown> number(covered.size());  // plus one
  for (Unknown i = 0; i < std::ssize(unknowns); ++i) number[unknowns[i] - covered.begin] = i + 1;
  FloatRows square;
  square.entries.reserve(rows.entries.size());
  for (Index r = 0; r < rows.rows(); ++r) {
    for (const auto& [column, value] : rows.row(r)) {
      if (covered.contains(column) && number[column - covered.begin] > 0) {
        square.entries.push_back({number[column - covered.begin] - 1, value});
      }
    }
    square.end_row();
  }
  return square;
}

}  // namespace

BandSolver::BandSolver(const LinearSystem& system) {
  const Grid& grid = system.unknowns.grid();
  const RowReader reader(system);
  const std::vector<Unknown> chosen = select_rows(system, reader, TUNE("LAYERS", 1));
  if (chosen.empty()) return;

  constexpr Index least_rows = 4000;
  constexpr Index overlap = 4;  // layers; the band is thin, so influence along it dies quickly
  parts_.resize(std::clamp<Index>(std::ssize(chosen) / least_rows, 1, thread_count()));
  parallel_for(std::ssize(parts_), [&](Index i) {
    Part& part = parts_[i];
    const Range share = Range{0, std::ssize(chosen)}.part(i, std::ssize(parts_));
    part.own = {chosen[share.begin], chosen[share.end - 1] + 1};
    const auto layer_of = [&](Index unknown) { return system.unknowns.node(unknown)[grid.layer_axis()]; };
    const Range reach = system.unknowns.numbers(Range{layer_of(part.own.begin), layer_of(part.own.end - 1) + 1}.grown(overlap));
    part.unknowns.assign(std::lower_bound(chosen.begin(), chosen.end(), reach.begin),
                         std::lower_bound(chosen.begin(), chosen.end(), reach.end));

    // A boundary row may have next to no diagonal. Placed last, it gets one from its neighbours.
    std::stable_partition(part.unknowns.begin(), part.unknowns.end(), [&](Unknown unknown) {
      double diagonal = 0;
      double largest = 0;
      reader.for_each_entry(unknown, [&](Unknown column, double value) {
        largest = std::max(largest, std::abs(value));
        if (column == unknown) diagonal = std::abs(value);
      });
      return diagonal >= TUNE("WEAK", 0.2) * largest;
    });
    for (const Unknown unknown : part.unknowns) {
      reader.for_each_entry(unknown, [&](Unknown column, double value) {
        part.rows.entries.push_back({column, static_cast<float>(value / system.magnitude)});
      });
      part.rows.end_row();
    }
    part.factors = IncompleteLu(square_part(part.rows, part.unknowns), grid.dimension() == 2 ? TUNE("DROP2", 1e-4) : TUNE("DROP", 1e-2));
    part.work.resize(part.unknowns.size());
    if (TUNE("V", 0)) fprintf(stderr, "band %ld nnz %ld lu %ld\n", part.rows.rows(), part.rows.entries.size(), part.factors.nnz());
  });
}

void BandSolver::relax(std::span<const float> b, std::span<float> x) {
  parallel_for(std::ssize(parts_), [&](Index i) {
    Part& part = parts_[i];
    for (Index r = 0; r < part.rows.rows(); ++r) {
      float sum = b[part.unknowns[r]];
      for (const auto& [column, value] : part.rows.row(r)) sum -= value * x[column];
      part.work[r] = sum;
    }
    part.factors.solve(part.work);
  });
  parallel_for(std::ssize(parts_), [&](Index i) {
    const Part& part = parts_[i];
    for (Index r = 0; r < part.rows.rows(); ++r) {
      if (part.own.contains(part.unknowns[r])) x[part.unknowns[r]] += part.work[r];
    }
  });
}

}  // namespace phifd::multigrid
