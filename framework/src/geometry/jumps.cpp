// Where the data jumps along the boundary, only a conservative strategy applies it faithfully.
#include "geometry/diagnose.hpp"

namespace phifd {

std::optional<Suspect> find_jump_in_k(const Domain& domain, const Equation& equation, Range slab) {
  if (equation.k.constant()) return std::nullopt;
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

}  // namespace phifd
