#include "algebra/pieces.hpp"

#include <numeric>

#include "algebra/halo_of.hpp"
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "phifd/disjoint_sets.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// Whole cells are connected wherever two runs overlap.
void join_runs(const LinearSystem& system, std::span<Unknown> label, DisjointSets<Unknown>& sets) {
  const NodeSet& unknowns = system.unknowns;
  const Grid& grid = unknowns.grid();
  const auto join_back = [&](Range layers, int axis) {
    const Range lines = grid.lines(layers);
    for (Index line = lines.begin; line < lines.end; ++line) {
      const Node start = grid.line_start(line);
      if (start[axis] == 0) continue;
      const std::span<const Run> own = unknowns.runs(line);
      const std::span<const Run> before = unknowns.runs(grid.line(shifted(start, axis, -1)));
      for (auto a = own.begin(), b = before.begin(); a != own.end() && b != before.end();) {
        if (a->begin < b->end && b->begin < a->end)
          sets.join(static_cast<Unknown>(a->first), static_cast<Unknown>(b->first));
        a->end < b->end ? ++a : ++b;
      }
    }
  };
  for_each_slab(unknowns.layers(), [&](Range slab) {
    unknowns.for_each_run(slab, [&](const Node& /*first*/, const Run& run) {
      std::fill_n(&label[run.first], run.end - run.begin, run.first);
    });
    if (grid.dimension() == 3) join_back(slab, 1);
    join_back({slab.begin + 1, slab.end}, grid.layer_axis());
  });
  for (const Range& slab : slabs_of(unknowns.layers()))
    join_back(Range{slab.begin, slab.begin + 1}.within(slab), grid.layer_axis());
}

/// Each slab is joined up by itself, and then with the layers on either side.
void join_lattice(const LinearSystem& system, DisjointSets<Unknown>& sets) {
  const int below = 2 * system.unknowns.grid().layer_axis();
  const Range layers = owned_layers(system);
  const auto join = [&](const LatticeRow& row, int side) {
    if (row.aperture[side] > 0) sets.join(row.unknown, row.beside[side]);
  };
  for_each_slab(layers, [&](Range slab) {
    LatticeRows(system).for_each(slab, [&](const LatticeRow& row) {
      for (int side = 0; side < below; side += 2) join(row, side);
      if (row.node[side_axis(below)] > slab.begin) join(row, below);
    });
  });
  if (layers.empty()) return;
  LatticeRows rows(system);
  for (const Range& slab : slabs_of(layers))
    rows.for_each({slab.begin, slab.begin + 1}, [&](const LatticeRow& row) { join(row, below); });
  rows.for_each({layers.end - 1, layers.end}, [&](const LatticeRow& row) { join(row, below + 1); });
}

/// `joins(row, entry)` says which of the band's entries count.
template <class Joins>
Index label_locally(const LinearSystem& system, std::span<Unknown> label, const Joins& joins) {
  parallel_parts({0, system.size()}, 1 << 15, [&](Range part) {
    std::iota(label.begin() + part.begin, label.begin() + part.end, part.begin);
  });
  parallel_parts({0, std::ssize(system.runs)}, 256, [&](Range part) {
    for (Index r = part.begin; r < part.end; ++r)
      std::fill_n(&label[system.runs[r].first], system.runs[r].length, system.runs[r].first);
  });
  DisjointSets sets(label);
  if (system.lattice)
    system.lattice->is_whole() ? join_runs(system, label, sets) : join_lattice(system, sets);
  // Of two runs that touch, one starts beside the other, so first nodes are enough. Only in the
  // halo is there no row to join from the other side.
  for (const StencilRun& run : system.runs) {
    for (const StencilEntry& entry : system.stencil) {
      const Unknown beside = run.at(entry.step);
      const Unknown reach = system.owned.contains(beside) ? 1 : run.length;
      for (Unknown i = 0; i < reach; ++i) sets.join(run.first, beside + i);
    }
  }
  const Band& band = system.band;
  for (Index r = 0; r < band.rows(); ++r) {
    for (Index e = band.start[r]; e < band.start[r + 1]; ++e) {
      if (joins(r, e)) sets.join(band.unknown[r], band.column[e]);
    }
  }
  return sets.number_sets();
}

/// Joins local pieces that share an unknown with another rank's, and numbers the result globally.
Index label_across_ranks(const LinearSystem& system, std::span<Unknown> label, Index local_count,
                         Team& team) {
  std::vector<Index> number(local_count, -1);  // stays -1 for halo nodes that no row here reads
  Index own_count = 0;
  for (Index i = system.owned.begin; i < system.owned.end; ++i) {
    if (number[label[i]] < 0) number[label[i]] = own_count++;
  }
  const auto [offset, total] = number_across_ranks(team, own_count);

  std::vector<double> owners_number(label.size());
  for (std::size_t i = 0; i < label.size(); ++i)
    owners_number[i] = static_cast<double>(offset + number[label[i]]);
  halo_of(system, team).update(owners_number);

  std::vector<std::array<Index, 2>> joins;
  for (Index i = 0; i < system.size(); ++i) {
    if (system.owned.contains(i) || number[label[i]] < 0) continue;
    joins.push_back({offset + number[label[i]], static_cast<Index>(owners_number[i])});
  }
  std::sort(joins.begin(), joins.end());
  joins.erase(std::unique(joins.begin(), joins.end()), joins.end());

  std::vector<Index> global(total);
  std::iota(global.begin(), global.end(), 0);
  DisjointSets<Index> sets(global);
  for (const auto& [a, b] : gather(team, joins)) sets.join(a, b);
  const Index count = sets.number_sets();
  for (std::size_t i = 0; i < label.size(); ++i) {
    label[i] = static_cast<Unknown>(global[static_cast<Index>(owners_number[i])]);
  }
  return count;
}

}  // namespace

unsigned winding_axes(const LinearSystem& system, Team& team) {
  struct Link {
    Index from, to;
    Node periods;
  };
  const Grid& grid = system.unknowns.grid();
  const Band& band = system.band;
  // An entry that spans more than half a period has come round the other way.
  std::vector<Link> links;
  const auto stays = [&](Index r, Index e) {
    const Node apart = system.unknowns.node(band.unknown[r]) - system.unknowns.node(band.column[e]);
    Link link{band.unknown[r], band.column[e], {}};
    for (int axis = 0; axis < 3; ++axis)
      link.periods[axis] = grid.is_periodic(axis) && 2 * std::abs(apart[axis]) > grid.period(axis)
                               ? (apart[axis] > 0 ? 1 : -1)
                               : 0;
    if (link.periods != Node{}) links.push_back(link);
    return link.periods == Node{};
  };
  Buffer<Unknown> label(system.size());
  Index count = label_locally(system, label, stays);
  if (team.size() > 1) count = label_across_ranks(system, label, count, team);
  std::vector<std::vector<Link>> leaving(count);
  for (Link& link : links) link = {label[link.from], label[link.to], link.periods};
  for (const auto& [from, to, periods] : gather(team, links)) {
    leaving[from].push_back({from, to, periods});
    leaving[to].push_back({to, from, -1 * periods});
  }

  // Lays the parts out in space, and looks for one that is needed in two periods.
  unsigned axes = 0;
  std::vector<std::optional<Node>> period(count);
  for (Index start = 0; start < count; ++start) {
    if (period[start]) continue;
    period[start] = Node{};
    for (std::vector<Index> open{start}; !open.empty();) {
      const Index part = open.back();
      open.pop_back();
      for (const Link& link : leaving[part]) {
        const Node there = *period[part] + link.periods;
        if (!period[link.to]) {
          period[link.to] = there;
          open.push_back(link.to);
        }
        for (int axis = 0; axis < 3; ++axis)
          axes |= (*period[link.to])[axis] != there[axis] ? 1U << axis : 0;
      }
    }
  }
  return axes;
}

Index count_pieces(const std::vector<Piece>& pieces, bool Piece::*property) {
  return std::count_if(pieces.begin(), pieces.end(), [&](const Piece& p) { return p.*property; });
}

Pieces find_pieces(const LinearSystem& system, const RowFacts& facts,
                   std::span<const PlainStretch> plain, Team& team) {
  Buffer<Unknown> label(system.size());
  Index count = label_locally(system, label, [](Index, Index) { return true; });
  if (team.size() > 1) count = label_across_ranks(system, label, count, team);

  // For each piece, how many rows show each trait. The first six are the Dirichlet sides.
  constexpr Index anchored = 6;
  constexpr Index free = 7;
  constexpr Index traits = 8;
  std::vector<double> rows(traits * count);
  const std::vector<Medium> media = system.all_media();
  for (const PlainStretch& run : plain) {
    rows[traits * label[run.first] + anchored] += media[run.medium].sum != 0 ? 1 : 0;
    rows[traits * label[run.first] + free] += 1;
  }
  const Grid& grid = system.unknowns.grid();
  for (Index r = 0; r < system.band.rows(); ++r) {
    double* own = &rows[traits * label[system.band.unknown[r]]];
    own[anchored] += facts.is_anchored[r];
    const bool is_given = facts.mass[r] == 0 && facts.is_anchored[r] != 0;
    own[free] += is_given ? 0 : 1;
    if (!is_given && !grid.is_centred()) continue;
    const Node node = system.unknowns.node(system.band.unknown[r]);
    for (int side = 0; side < grid.sides(); ++side)
      own[side] += grid.on_face(node, side) ? facts.dirichlet_sides >> side & 1U : 0;
  }
  rows = sum(team, std::move(rows));

  Pieces pieces{std::vector<Piece>(count), std::move(label)};
  for (Index p = 0; p < count; ++p) {
    Piece& piece = pieces.all[p];
    piece = {rows[traits * p + anchored] == 0, rows[traits * p + free] > 0};
    for (int side = 0; side < grid.sides(); ++side) {
      piece.dirichlet_sides |= rows[traits * p + side] > 0 ? 1U << side : 0;
    }
  }
  return pieces;
}

}  // namespace phifd
