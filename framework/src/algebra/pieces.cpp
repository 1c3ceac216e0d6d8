#include "algebra/pieces.hpp"

#include <numeric>

#include "algebra/halo_of.hpp"
#include "algebra/vectors.hpp"
#include "base/collective.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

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
  const Topology topology(system.unknowns.grid());
  std::vector<Link> links;
  const auto stays = [&](Unknown row, Unknown column) {
    const Link link{
        row, column,
        topology.periods_between(system.unknowns.node(row), system.unknowns.node(column))};
    if (link.periods != Node{}) links.push_back(link);
    return link.periods == Node{};
  };
  Buffer<Unknown> label(system.size());
  Index count = label_connected(system, label, stays);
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

Pieces label_pieces(const LinearSystem& system, Team& team) {
  Buffer<Unknown> label(system.size());
  Index count = label_connected(system, label);
  if (team.size() > 1) count = label_across_ranks(system, label, count, team);
  return {std::vector<Piece>(count), std::move(label)};
}

void describe_pieces(const LinearSystem& system, const RowFacts& facts, Team& team,
                     Pieces& pieces) {
  // The totals of each piece. The first six count its rows on each Dirichlet face.
  enum Total { anchored = 6, free, rows, size_of_sums, count };
  std::vector<double> totals(count * pieces.all.size());
  const Grid& grid = system.unknowns.grid();
  for_each_span(system, [&](const RowSpan& span) {
    double* own = &totals[count * pieces.label[span.rows.begin]];
    const auto length = static_cast<double>(span.rows.size());
    const bool is_given = span.mass[0] == 0 && span.is_anchored;
    own[anchored] += span.is_anchored ? 1 : 0;
    own[free] += is_given ? 0 : 1;
    own[rows] += length;
    own[size_of_sums] +=
        std::abs(span.sum.factor) *
        (span.sum.each != nullptr ? sum_of_sizes({span.sum.each, span.sum.each + span.rows.size()})
                                  : length);
    // On a centred grid the cells at a Dirichlet face keep their balances.
    if (span.is_interior || (!is_given && !grid.is_centred())) return;
    const Node node = system.unknowns.node(span.rows.begin);
    for (int side = 0; side < grid.sides(); ++side)
      own[side] += grid.on_face(node, side) ? facts.dirichlet_sides >> side & 1U : 0;
  });
  totals = sum(team, std::move(totals));
  const double* own = totals.data();
  for (Piece& piece : pieces.all) {
    piece = {own[anchored] == 0, own[free] > 0, 0, own[rows], own[size_of_sums]};
    for (int side = 0; side < grid.sides(); ++side)
      piece.dirichlet_sides |= own[side] > 0 ? 1U << side : 0;
    own += count;
  }
}

}  // namespace phifd
