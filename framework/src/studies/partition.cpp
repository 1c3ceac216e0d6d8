#include "studies/partition.hpp"

#include <numeric>
#include <random>

#include "base/collective.hpp"
#include "geometry/prepared_level_set.hpp"

namespace phifd {
namespace {

/// The fraction of the layers' nodes that is inside, from a few thousand of them.
double inside_fraction(const Problem& problem, Range layers) {
  constexpr int samples = 4096;
  const Grid& grid = problem.grid;
  std::mt19937_64 random;
  std::uniform_int_distribution<Index> id(layers.begin * grid.layer_size(),
                                          layers.end * grid.layer_size() - 1);
  PointList points;
  for (int i = 0; i < samples; ++i) points.add(grid.position(grid.node(id(random))));
  std::vector<double> phi(samples);
  PreparedLevelSet(problem.geometry, grid, layers).read([&](const LevelSet& shape) {
    shape.evaluate(points, phi);
  });
  return static_cast<double>(
             std::count_if(phi.begin(), phi.end(), [](double p) { return p < 0; })) /
         samples;
}

void require_room(const Problem& problem, Range owned) {
  constexpr double bytes_per_node = 8;
  constexpr double host_bytes_per_unknown = 32;
  constexpr double always_fits = 1e6;  // nodes
  const Range window = owned.grown(Domain::halo).within(problem.grid.layers());
  const double nodes =
      static_cast<double>(window.size()) * static_cast<double>(problem.grid.layer_size());
  if (nodes < always_fits) return;
  const double unknowns = nodes * inside_fraction(problem, window);
  require_memory(bytes_per_node * nodes + host_bytes_per_unknown * unknowns +
                     problem.solver.object->memory_needed(problem.grid.dimension(), unknowns),
                 "this problem");
}

/// Counts each layer's active nodes on equal slabs, then cuts where the running total says.
Range balanced_slab(const Problem& problem, Team& team) {
  const Grid& grid = problem.grid;
  const Range equal = grid.layers().part(team.rank(), team.size());
  require_memory(8 * static_cast<double>(equal.size() * grid.layer_size()), "sampling this grid");
  const Domain first_look(grid, problem.geometry, equal);
  const NodeSet active = first_look.inside() | first_look.near_boundary();
  std::vector<Index> counts;
  for (Index layer = equal.begin; layer < equal.end; ++layer) {
    counts.push_back(active.numbers({layer, layer + 1}).size());
  }
  std::vector<Index> total = gather(team, counts);
  std::partial_sum(total.begin(), total.end(), total.begin());
  const auto cut = [&](int rank) -> Index {
    if (rank == 0) return 0;
    if (rank == team.size()) return grid.layers().end;
    return std::upper_bound(total.begin(), total.end(), total.back() * rank / team.size()) -
           total.begin();
  };
  return {cut(team.rank()), cut(team.rank() + 1)};
}

}  // namespace

Domain sample_domain(const Problem& problem, Team& team, std::optional<Range> given) {
  if (!given) given = team.size() == 1 ? problem.grid.layers() : balanced_slab(problem, team);
  const Range owned = *given;
  require_room(problem, owned);
  unsigned open_faces = 0;
  for (int side = 0; side < problem.grid.sides(); ++side)
    open_faces |= problem.equation.faces[side] ? 1U << side : 0;
  return {problem.grid, problem.geometry, owned, open_faces};
}

}  // namespace phifd
