// Where the data jumps along the boundary, only a conservative strategy applies it faithfully.
#include "geometry/diagnose.hpp"

namespace phifd {
namespace {

std::optional<Suspect> find_junction(const Domain& domain, const Equation& equation, Range slab) {
  const Grid& grid = domain.grid();
  const std::vector<Crossing> crossings = domain.crossings(slab.grown(1));
  std::vector<Site> sites;
  sites.reserve(crossings.size());
  for (const Crossing& crossing : crossings)
    sites.push_back({crossing.at, domain.normal(crossing)});
  equation.assign_patches(grid, sites);

  const std::vector<Node> steps = block_steps(grid.dimension());
  for (std::size_t i = 0; i < crossings.size(); ++i) {
    for (const Node& step : steps) {
      const Node node = crossings[i].node + step;
      if (step[0] != -1 || !grid.contains(shifted(node, 0, 1))) continue;
      // The crossings are in grid order, so one search serves the three nodes along x.
      auto other = std::partition_point(crossings.begin(), crossings.end(), [&](const Crossing& c) {
        return grid.id(c.node) < grid.id(node);
      });
      for (; other != crossings.end() && grid.id(other->node) <= grid.id(node) + 2; ++other) {
        const bool is_beside = std::abs(other->node[0] - crossings[i].node[0]) <= 1;
        if (is_beside && sites[other - crossings.begin()].surface != sites[i].surface) {
          return Suspect{{Finding::Kind::junction, sites[i].at}, 0};
        }
      }
    }
  }
  return std::nullopt;
}

std::optional<Suspect> find_jump_in_k(const Domain& domain, const Equation& equation, Range slab) {
  constexpr double largest_ratio = 1.5;  // between neighbouring nodes
  const Grid& grid = domain.grid();
  PointList ends;
  domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
    for (int side = 0; side < grid.sides() && domain.is_inside(node); ++side) {
      if (!grid.contains(neighbour(node, side))) continue;
      ends.add(grid.position(node));
      ends.add(grid.position(neighbour(node, side)));
    }
  });
  std::vector<double> k(ends.size());
  equation.k.evaluate(ends, k);
  for (std::size_t i = 0; i < k.size(); i += 2) {
    if (!(k[i] < largest_ratio * k[i + 1] && k[i + 1] < largest_ratio * k[i])) {
      return Suspect{{Finding::Kind::jump_in_k, Points(ends)[i]}, 0};
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<Suspect> find_jumps(const Domain& domain, const Equation& equation, Range slab) {
  std::vector<Suspect> found;
  for (const std::optional<Suspect>& suspect :
       {equation.patches.empty() ? std::nullopt : find_junction(domain, equation, slab),
        equation.k.constant() ? std::nullopt : find_jump_in_k(domain, equation, slab)}) {
    if (suspect) found.push_back(*suspect);
  }
  return found;
}

}  // namespace phifd
