#include "studies/partition.hpp"

#include <numeric>
#include <random>

#include "base/collective.hpp"
#include "discretise/traits.hpp"
#include "geometry/prepared_level_set.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

/// The fraction of the layers' nodes that is inside, from a few thousand of them.
double inside_fraction(const Problem& problem, const Grid& grid, Range layers) {
  constexpr int samples = 4096;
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

void require_room(const Problem& problem, const Grid& grid, Range owned) {
  const double bytes_per_node = grid.is_centred() ? 1 : 8;
  constexpr double host_bytes_per_unknown = 32;
  constexpr double always_fits = 1e6;  // nodes
  const Range window = owned.grown(Domain::halo).within(grid.layers());
  const double nodes = static_cast<double>(window.size()) * static_cast<double>(grid.layer_size());
  if (nodes < always_fits) return;
  const double unknowns = nodes * inside_fraction(problem, grid, window);
  // A solver that takes a lattice needs far less than it says for stored rows.
  const double solver =
      grid.is_centred() ? 0 : problem.solver.object->memory_needed(grid.dimension(), unknowns);
  require_memory(bytes_per_node * nodes + host_bytes_per_unknown * unknowns + solver,
                 "this problem");
}

/// Counts each layer's active nodes on equal slabs, then cuts where the running total says.
Range balanced_slab(const Problem& problem, const Grid& grid, Team& team) {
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

Grid grid_of_unknowns(const Problem& problem) {
  const bool is_centred = traits_of(problem.strategy, problem.grid, problem.equation).centred;
  return is_centred ? problem.grid.centres() : problem.grid;
}

Domain sample_domain(const Problem& problem, Team& team, std::optional<Range> given) {
  const Grid grid = grid_of_unknowns(problem);
  if (!given) given = team.size() == 1 ? grid.layers() : balanced_slab(problem, grid, team);
  const Range owned = *given;
  require_room(problem, grid, owned);
  unsigned open_faces = 0;
  for (int side = 0; side < grid.sides(); ++side) {
    const bool is_open = problem.equation.faces[side] || problem.equation.has_patches_on(side) ||
                         !Topology(grid).is_boundary(side);
    open_faces |= is_open ? 1U << side : 0;
  }
  const Grid padded = grid.padded();
  return {padded, problem.geometry, Topology(grid).on(padded, owned), open_faces};
}

}  // namespace phifd
