#include "graph.hpp"

#include <algorithm>
#include <numeric>
#include <phifd/disjoint_sets.hpp>
#include <phifd/topology.hpp>

#include "network_solver.hpp"
#include "vector_passes.hpp"

namespace phifd::multigrid {
namespace {

using Role = Network::Role;

Cell block_of(const Cell& cell, const Cell& halvings) {
  return {cell[0] >> halvings[0], cell[1] >> halvings[1], cell[2] >> halvings[2]};
}

/// Joins the strongly connected nodes of each block, and flags those that have been joined.
void join_blocks(const Graph& graph, const Cell& halvings, std::span<const Graph::Entry> strongest,
                 DisjointSets<Unknown>& sets, std::span<char> joined) {
  const Index parts = std::clamp<Index>(graph.size() / grain, 1, thread_count());
  std::vector<std::vector<std::array<Unknown, 2>>> across(parts);  // the threads' parts
  const auto join = [&](Unknown i, Unknown j) {
    sets.join(i, j);
    joined[i] = joined[j] = 1;
  };
  parallel_for(parts, [&](Index p) {
    const Range part = Range{0, graph.size()}.part(p, parts);
    for (auto i = static_cast<Unknown>(part.begin); i < part.end; ++i) {
      const Cell block = block_of(graph[i].cell, halvings);
      for (const auto& [j, conductance] : graph[i].conductances()) {
        if (j > i || block != block_of(graph[j].cell, halvings) ||
            conductance < strong * std::max(strongest[i].value, strongest[j].value))
          continue;
        j < part.begin ? across[p].push_back({i, j}) : join(i, j);
      }
    }
  });
  for (const auto& pairs : across) {
    for (const auto& [i, j] : pairs) join(i, j);
  }
}

/// Returns the number of aggregates.
Unknown choose_parents(const Graph& graph, const Cell& halvings, std::vector<Unknown>& parent) {
  const auto size = static_cast<Unknown>(graph.size());
  Buffer<Graph::Entry> strongest(size);
  Buffer<Unknown> set(size);
  for_each_node(size, [&](Index i) {
    Graph::Entry best{-1, 0};
    for (const Graph::Entry& entry : graph[i].conductances())
      best = entry.value > best.value ? entry : best;
    // Relaxation solves for a node that is all but grounded, and an aggregate with it would be so
    // too.
    constexpr float grounded = 100;
    strongest[i] =
        graph[i].diagonal_term > grounded * best.value ? Graph::Entry{-1, INFINITY} : best;
    set[i] = static_cast<Unknown>(i);
  });
  DisjointSets<Unknown> sets(set);
  std::vector<char> joined(size);
  join_blocks(graph, halvings, strongest, sets, joined);
  // What is left alone, such as a sliver of a cell, follows its strongest conductance.
  for (Unknown i = 0; i < size; ++i) {
    const Unknown next = strongest[i].column;
    if (joined[i] == 0 && next >= 0 && strongest[next].column >= 0) sets.join(i, next);
  }

  parent.resize(size);
  Unknown count = 0;
  for (Unknown i = 0; i < size; ++i) {
    parent[i] = set[i] != i ? parent[set[i]] : (strongest[i].column >= 0 ? count++ : -1);
  }
  return count;
}

}  // namespace

Point isotropic_spacing(const LinearSystem& system) {
  const Grid& grid = system.unknowns.grid();
  Point spacing{grid.spacing(0), grid.spacing(1), grid.spacing(2)};
  if ((system.media.empty() && !system.face_factors) || system.runs.empty() ||
      std::ssize(system.stencil) > grid.sides() + 1)
    return spacing;
  // The median row of an even sample decides, for each axis, how it conducts beside the first.
  constexpr Index samples = 63;
  const std::vector<Medium> media = system.all_media();
  std::array<std::vector<double>, 3> ratios;
  for (Index s = 0; s < samples; ++s) {
    const Index unknown = system.owned.part(2 * s + 1, 2 * samples).begin;
    const StencilRun& run = *std::partition_point(
        system.runs.begin(), system.runs.end() - 1,
        [&](const StencilRun& each) { return each.first + each.length <= unknown; });
    const Index i = std::max<Index>(std::min<Index>(unknown - run.first, run.length - 1), 0);
    const auto along = [&](int axis) {
      const auto on = [&](int side) {
        return system.conductances_of(media[run.medium], run, side)[i];
      };
      return on(2 * axis) + on(2 * axis + 1);
    };
    for (int axis = 0; axis < grid.dimension(); ++axis)
      ratios[axis].push_back(along(0) / along(axis));
  }
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    std::ranges::nth_element(ratios[axis], ratios[axis].begin() + samples / 2);
    spacing[axis] = grid.spacing(0) * std::sqrt(ratios[axis][samples / 2]);
  }
  return spacing;
}

Coarsening::Coarsening(const LinearSystem& system) : spacing_(isotropic_spacing(system)) {
  const Grid& grid = system.unknowns.grid();
  for (int axis = 0; axis < grid.dimension(); ++axis) cells_[axis] = grid.cells(axis);
}

Cell Coarsening::next(int most) {
  constexpr double near_finest = 2;  // conductances within the factor that counts as strong
  double finest = INFINITY;
  for (int axis = 0; axis < 3; ++axis)
    finest = cells_[axis] > 0 ? std::min(finest, spacing_[axis]) : finest;
  Cell halvings{};
  for (int axis = 0; axis < 3; ++axis)
    halvings[axis] = cells_[axis] > 0 && spacing_[axis] < near_finest * finest ? 1 : 0;
  if (halvings[0] + halvings[1] + halvings[2] == 1) halvings = most * halvings;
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
  const Grid& grid = system.unknowns.grid();
  const std::vector<Medium> media = system.all_media();
  auto run = system.runs.begin();
  Graph graph(system.size());
  Builder rows = graph.builder(0, system.size() * std::ssize(network.steps));
  system.unknowns.for_each(system.unknowns.layers(), [&](const Node& node, Index i) {
    const Cell cell{static_cast<std::int32_t>(node[0]), static_cast<std::int32_t>(node[1]),
                    static_cast<std::int32_t>(node[2])};
    if (absent[i] != 0) return rows.end_row(0, cell);
    const Index r = band_row[i];
    while (r < 0 && run->first + run->length <= i) ++run;
    const Medium* medium = r < 0 ? &media[run->medium] : nullptr;
    float term = r >= 0 ? network.diagonal_terms()[r]
                        : static_cast<float>(
                              std::abs(diagonal_terms_of(system, *medium, *run)[i - run->first]));
    for (int s = 0; s < std::ssize(network.steps); ++s) {
      const Node& step = network.steps[s];
      const float conductance =
          r >= 0 ? network.conductances()[r * network.steps.size() + s]
                 : static_cast<float>(system.conductances_of(*medium, *run, s)[i - run->first]);
      if (conductance <= 0) continue;
      const Node other = r >= 0 ? Topology(grid).beside(node, step) : node + step;
      const Index j =
          other == shifted(node, 0, step[0]) ? i + step[0] : system.unknowns.find(other);
      if (j >= 0 && absent[j] == 0) {
        rows.add(static_cast<Unknown>(j), conductance);
      } else {
        term += conductance;
      }
    }
    rows.end_row(term, cell);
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

  Graph coarse(count);
  const Index parts = std::clamp<Index>(count / grain, 1, thread_count());
  std::vector<Builder> builders;
  for (Index p = 0; p < parts; ++p) {
    const Range part = Range{0, count}.part(p, parts);
    Index entries = 0;
    for (Index m = first[part.begin]; m < first[part.end]; ++m)
      entries += nodes_[members[m]].degree;
    builders.push_back(coarse.builder(part.begin, entries));
  }
  parallel_for(parts, [&](Index p) {
    Builder rows = builders[p];
    const Range part = Range{0, count}.part(p, parts);
    for (Index own = part.begin; own < part.end; ++own) {
      float term = 0;
      for (const Unknown i : std::span(members).subspan(first[own], first[own + 1] - first[own])) {
        term += nodes_[i].diagonal_term;
        for (const auto& [j, conductance] : nodes_[i].conductances()) {
          if (parent[j] < 0) {
            term += conductance;
          } else if (parent[j] != own) {
            rows.add(parent[j], conductance);
          }
        }
      }
      rows.end_row(term, block_of(nodes_[members[first[own]]].cell, halvings));
    }
  });
  return coarse;
}

}  // namespace phifd::multigrid
