#include "band_solver.hpp"

#include <algorithm>
#include <numeric>
#include <phifd/parallel.hpp>

namespace phifd::multigrid {
namespace {

using Role = Network::Role;

/// Reads any row of a system by its unknown.
struct RowReader {
  const LinearSystem& system;
  Buffer<Unknown> band_row{system.size()};  // plus one
  std::vector<Medium> media = system.all_media();

  explicit RowReader(const LinearSystem& read) : system(read) {
    for (Index r = 0; r < system.band.rows(); ++r)
      band_row[system.band.unknown[r]] = static_cast<Unknown>(r + 1);
  }

  template <class Visit>
  void for_each_entry(Unknown unknown, const Visit& visit) const {
    const Band& band = system.band;
    if (const Index r = band_row[unknown] - 1; r >= 0) {
      for (Index e = band.start[r]; e < band.start[r + 1]; ++e)
        visit(band.column[e], band.value[e]);
      return;
    }
    const StencilRun& run = *std::partition_point(
        system.runs.begin(), system.runs.end(),
        [&](const StencilRun& each) { return each.first + each.length <= unknown; });
    const Unknown i = unknown - run.first;
    for (std::size_t t = 0; t < system.stencil.size(); ++t)
      visit(run.at(system.stencil[t].step) + i, system.weight(media[run.medium], run, i, t));
  }
};

/// In rising order. In 2D the band is a thin ring, and some layers of rows behind it come cheap.
std::vector<Unknown> select_rows(const RowReader& reader) {
  constexpr Index thin = 32;  // a ring with less than this part of the rows
  const LinearSystem& system = reader.system;
  std::vector<bool> is_chosen(system.size());
  std::vector<Unknown> chosen;
  const auto choose = [&](Unknown unknown, double /*value*/) {
    if (!is_chosen[unknown]) chosen.push_back(unknown);
    is_chosen[unknown] = true;
  };
  for (Index r = 0; r < system.band.rows(); ++r) {
    if (system.network.role[r] != Role::exact) choose(system.band.unknown[r], 0);
  }
  const bool is_thin = thin * std::ssize(chosen) < system.size();
  const int layers = system.unknowns.grid().dimension() == 3 ? 0 : (is_thin ? 3 : 1);
  std::size_t next = 0;
  for (int layer = 0; layer < layers; ++layer) {
    for (const std::size_t end = chosen.size(); next < end; ++next)
      reader.for_each_entry(chosen[next], choose);
  }
  std::stable_sort(chosen.begin(), chosen.end());  // merging suits a few rising stretches
  return chosen;
}

/// Copies the rows of `unknowns`, and moves those with next to no diagonal to the end, where
/// elimination has given them one.
FloatRows copy_rows(const RowReader& reader, std::vector<Unknown>& unknowns) {
  const double unit = 1 / reader.system.magnitude;
  FloatRows rows;
  reserve_to_fill(rows.entries, unknowns.size() * (1 + reader.system.band.column.size() /
                                                           reader.system.band.rows()));
  std::vector<Unknown> order;
  std::vector<Unknown> weak;
  const auto copy = [&](Unknown unknown, double least_diagonal) {
    double diagonal = 0;
    double largest = 0;
    reader.for_each_entry(unknown, [&](Unknown column, double value) {
      rows.entries.push_back({column, static_cast<float>(unit * value)});
      largest = std::max(largest, std::abs(value));
      diagonal = column == unknown ? std::abs(value) : diagonal;
    });
    if (diagonal < least_diagonal * largest) {
      rows.entries.resize(rows.start.back());
      weak.push_back(unknown);
    } else {
      rows.end_row();
      order.push_back(unknown);
    }
  };
  for (const Unknown unknown : unknowns) copy(unknown, 0.2);
  for (const Unknown unknown : weak) copy(unknown, 0);
  unknowns = std::move(order);
  return rows;
}

}  // namespace

BandSolver::BandSolver(const LinearSystem& system) {
  const Grid& grid = system.unknowns.grid();
  const RowReader reader(system);
  const std::vector<Unknown> chosen = select_rows(reader);
  if (chosen.empty()) return;
  plan_extension(system, reader.band_row);

  constexpr Index least_rows = 2000;
  constexpr Index overlap = 4;  // layers; the band is thin, so influence along it dies quickly
  parts_.resize(std::clamp<Index>(std::ssize(chosen) / least_rows, 1, thread_count()));
  parallel_for(std::ssize(parts_), [&](Index i) {
    Part& part = parts_[i];
    const Range share = Range{0, std::ssize(chosen)}.part(i, std::ssize(parts_));
    part.own = {chosen[share.begin], chosen[share.end - 1] + 1};
    const auto layer_of = [&](Index unknown) {
      return system.unknowns.node(unknown)[grid.layer_axis()];
    };
    const Range reach = system.unknowns.numbers(
        Range{layer_of(part.own.begin), layer_of(part.own.end - 1) + 1}.grown(overlap));
    part.unknowns.assign(std::lower_bound(chosen.begin(), chosen.end(), reach.begin),
                         std::lower_bound(chosen.begin(), chosen.end(), reach.end));
    part.rows = copy_rows(reader, part.unknowns);
    part.factors = IncompleteLu(part.rows, part.unknowns, grid.dimension() == 2 ? 1e-4F : 1e-2F);
    part.work.resize(part.unknowns.size());
  });
}

void BandSolver::plan_extension(const LinearSystem& system, const Buffer<Unknown>& band_row) {
  const Band& band = system.band;
  const std::vector<Role>& role = system.network.role;
  std::vector<Unknown> number(band.rows(), -1);  // in absent_
  for (Index r = 0; r < band.rows(); ++r) {
    if (role[r] != Role::absent) continue;
    number[r] = static_cast<Unknown>(absent_.size());
    absent_.push_back(band.unknown[r]);
  }
  // A row of one entry gives its unknown outright, whatever its neighbours are.
  std::vector<std::array<Unknown, 2>> uses;
  for (Index r = 0; r < band.rows(); ++r) {
    for (Index e = band.start[r]; e < band.start[r + 1] && role[r] == Role::approximate; ++e) {
      const Index used = band_row[band.column[e]] - 1;
      if (used >= 0 && number[used] >= 0 && band.entries(used).size() > 1)
        uses.push_back({number[used], band.unknown[r]});
    }
  }
  means_.start.assign(absent_.size() + 1, 0);
  for (const auto& [absent, user] : uses) ++means_.start[absent + 1];
  std::partial_sum(means_.start.begin(), means_.start.end(), means_.start.begin());
  means_.entries.resize(uses.size());
  std::vector<Index> next = means_.start;
  for (const auto& [absent, user] : uses) {
    means_.entries[next[absent]++] = {user, 1 / static_cast<float>(means_.row(absent).size())};
  }
}

void BandSolver::extend(std::span<float> x) const {
  parallel_parts({0, means_.rows()}, 2000, [&](Range part) {
    for (Index r = part.begin; r < part.end; ++r) x[absent_[r]] = means_.dot(r, x.data());
  });
}

void BandSolver::relax(std::span<const float> b, std::span<float> x) {
  parallel_for(std::ssize(parts_), [&](Index i) {
    Part& part = parts_[i];
    for (Index r = 0; r < part.rows.rows(); ++r)
      part.work[r] = b[part.unknowns[r]] - part.rows.dot(r, x.data());
    part.factors.solve(part.work);
  });
  parallel_for(std::ssize(parts_), [&](Index i) {
    const Part& part = parts_[i];
    for (Index r = 0; r < part.rows.rows(); ++r) {
      if (part.own.contains(part.unknowns[r])) x[part.unknowns[r]] += part.work[r];
    }
  });
}

void BandSolver::solve(std::span<const double> b, double before, double after,
                       std::span<double> x) {
  parallel_for(std::ssize(parts_), [&](Index i) {
    Part& part = parts_[i];
    for (Index r = 0; r < part.rows.rows(); ++r)
      part.work[r] = static_cast<float>(before * b[part.unknowns[r]]);
    part.factors.solve(part.work);
    for (Index r = 0; r < part.rows.rows(); ++r) {
      if (part.own.contains(part.unknowns[r])) x[part.unknowns[r]] = after * part.work[r];
    }
  });
}

}  // namespace phifd::multigrid
