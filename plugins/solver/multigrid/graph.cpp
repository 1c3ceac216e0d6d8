#include "graph.hpp"

#include <algorithm>
#include <numeric>
#include <phifd/disjoint_sets.hpp>

namespace phifd::multigrid {
namespace {

using Role = Network::Role;

Cell block_of(const Cell& cell, const Cell& halvings) {
  return {cell[0] >> halvings[0], cell[1] >> halvings[1], cell[2] >> halvings[2]};
}

/// Returns the number of aggregates.
Unknown choose_parents(const Graph& graph, const Cell& halvings, std::vector<Unknown>& parent) {
  constexpr float strong = 0.25;  // of the strongest conductance at either end
  const auto size = static_cast<Unknown>(graph.size());
  const auto weaker = [](const FloatRows::Entry& a, const FloatRows::Entry& b) {
    return a.value < b.value;
  };
  std::vector<FloatRows::Entry> strongest(size, {-1, 0});
  for (Unknown i = 0; i < size; ++i) {
    const auto conductances = graph.conductances.row(i);
    if (!conductances.empty())
      strongest[i] = *std::max_element(conductances.begin(), conductances.end(), weaker);
  }
  std::vector<Unknown> set(size);
  std::iota(set.begin(), set.end(), 0);
  DisjointSets<Unknown> sets(set);
  std::vector<char> joined(size);
  for (Unknown i = 0; i < size; ++i) {
    for (const auto& [j, conductance] : graph.conductances.row(i)) {
      if (j > i || block_of(graph.cell[i], halvings) != block_of(graph.cell[j], halvings) ||
          conductance < strong * std::max(strongest[i].value, strongest[j].value)) {
        continue;
      }
      sets.join(i, j);
      joined[i] = joined[j] = 1;
    }
  }
  // What is left alone, such as a sliver of a cell, follows its strongest conductance.
  for (Unknown i = 0; i < size; ++i) {
    if (joined[i] == 0 && strongest[i].column >= 0) sets.join(i, strongest[i].column);
  }
  parent.resize(size);
  Unknown count = 0;
  for (Unknown i = 0; i < size; ++i) {
    parent[i] = set[i] != i ? parent[set[i]] : (strongest[i].column >= 0 ? count++ : -1);
  }
  return count;
}

}  // namespace

Coarsening::Coarsening(const Grid& grid) {
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    spacing_[axis] = grid.spacing(axis);
    cells_[axis] = grid.cells(axis);
  }
}

Cell Coarsening::next() {
  constexpr double near_finest = 2;  // conductances within the factor that counts as strong
  double finest = INFINITY;
  for (int axis = 0; axis < 3; ++axis)
    finest = cells_[axis] > 0 ? std::min(finest, spacing_[axis]) : finest;
  Cell halvings{};
  for (int axis = 0; axis < 3; ++axis)
    halvings[axis] = cells_[axis] > 0 && spacing_[axis] < near_finest * finest ? 1 : 0;
  // A single axis is halved twice, so that the levels shrink fast enough for two steps each.
  if (halvings[0] + halvings[1] + halvings[2] == 1) halvings = 2 * halvings;
  for (int axis = 0; axis < 3; ++axis) {
    spacing_[axis] *= 1 << halvings[axis];
    cells_[axis] >>= halvings[axis];
  }
  return halvings;
}

Graph Graph::of(const LinearSystem& system) {
  const Network& network = system.network;
  std::vector<Unknown> band_row(system.size(), -1);
  std::vector<char> absent(system.size());
  for (Index r = 0; r < system.band.rows(); ++r) {
    band_row[system.band.unknown[r]] = static_cast<Unknown>(r);
    absent[system.band.unknown[r]] = static_cast<char>(network.role[r] == Role::absent);
  }
  Graph graph;
  graph.conductances.start.reserve(system.size() + 1);
  graph.conductances.entries.reserve(system.size() * network.steps.size());
  graph.diagonal_term.resize(system.size());
  graph.cell.resize(system.size());
  system.unknowns.for_each(system.unknowns.layers(), [&](const Node& node, Index i) {
    for (int axis = 0; axis < 3; ++axis)
      graph.cell[i][axis] = static_cast<std::int32_t>(node[axis]);
    if (absent[i] == 0) {
      const Index r = band_row[i];
      const float* conductances = r >= 0 ? &network.conductances()[r * network.steps.size()]
                                         : network.regular_conductances().data();
      graph.diagonal_term[i] =
          r >= 0 ? network.diagonal_terms()[r] : network.regular_diagonal_term();
      for (const Node& step : network.steps) {
        const float conductance = *conductances++;
        if (conductance <= 0) continue;
        const Index j =
            step[1] == 0 && step[2] == 0 ? i + step[0] : system.unknowns.find(node + step);
        if (j >= 0 && absent[j] == 0) {
          graph.conductances.entries.push_back({static_cast<Unknown>(j), conductance});
        } else {
          graph.diagonal_term[i] += conductance;
        }
      }
    }
    graph.conductances.end_row();
  });
  return graph;
}

Graph Graph::aggregate(const Cell& halvings, std::vector<Unknown>& parent) const {
  const Unknown count = choose_parents(*this, halvings, parent);

  // The members of each aggregate, by a counting sort.
  std::vector<Unknown> first(count + 2);
  for (const Unknown p : parent) first[p + 2] += p >= 0 ? 1 : 0;
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<Unknown> members(first.back());
  for (Unknown i = 0; i < size(); ++i) {
    if (parent[i] >= 0) members[first[parent[i] + 1]++] = i;
  }

  Graph coarse;
  coarse.diagonal_term.resize(count);
  std::vector<FloatRows::Entry>& entries = coarse.conductances.entries;
  std::vector<Index> place(
      count,
      -1);  // of the conductance to each aggregate, if it is in the current row
  for (Unknown p = 0; p < count; ++p) {
    coarse.cell.push_back(block_of(cell[members[first[p]]], halvings));
    for (const Unknown i : std::span(members).subspan(first[p], first[p + 1] - first[p])) {
      coarse.diagonal_term[p] += diagonal_term[i];
      for (const auto& [j, conductance] : conductances.row(i)) {
        const Unknown q = parent[j];
        if (q == p || q < 0) continue;
        if (place[q] < coarse.conductances.start.back()) {
          place[q] = std::ssize(entries);
          entries.push_back({q, 0});
        }
        entries[place[q]].value += conductance;
      }
    }
    coarse.conductances.end_row();
  }
  return coarse;
}

}  // namespace phifd::multigrid
