#include "output/boundary_facets.hpp"

#include "geometry/exact_cells.hpp"
#include "geometry/grid_cells.hpp"
#include "geometry/staircase.hpp"

namespace phifd {
namespace {

/// Adds the part of a segment or a triangle on the box in which a linear φ is negative.
void add_wet_part(const Domain& domain, std::span<const Node> corners, Facet facet,
                  std::vector<Facet>& facets) {
  const Grid& grid = domain.grid();
  std::array<Point, 4> wet{};
  std::size_t count = 0;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const Node& to = corners[(i + 1) % corners.size()];
    const double own = domain.phi(corners[i]);
    const Point at = grid.position(corners[i]);
    if (own < 0) wet[count++] = at;
    if ((own < 0) != (domain.phi(to) < 0) && (i == 0 || corners.size() == 3))
      wet[count++] = at + own / (own - domain.phi(to)) * (grid.position(to) - at);
  }
  for (std::size_t last = corners.size() - 1; last < count; ++last) {
    facet.vertex = {wet[0], wet[last + 2 - corners.size()], wet[last]};
    facet.area = norm(facet.area_vector(grid.dimension()));
    if (facet.area > 0) facets.push_back(facet);
  }
}

void add_box_face(const Domain& domain, int side, Index layer, std::vector<Facet>& facets) {
  const Grid& grid = domain.grid();
  const int axis = side_axis(side);
  const int across = (axis + 1) % grid.dimension();
  const int up = (axis + 2) % grid.dimension();
  const Range layers{layer, layer + 1};
  if (grid.is_centred()) {
    domain.inside().on_face(side, layers).for_each(layers, [&](const Node& node, Index /*number*/) {
      add_cell_face(grid, node, side, facets);
      for (Facet& facet : std::span(facets).last(grid.dimension() - 1)) facet.surface = side;
    });
    return;
  }
  Facet facet{.surface = side};
  facet.normal[axis] = side_sign(side);
  NodeSet all(grid, layers);
  for (Index line = grid.lines(layers).begin; line < grid.lines(layers).end; ++line)
    all.append(line, {0, grid.nodes(0)});
  all.on_face(side, layers).for_each(layers, [&](const Node& node, Index /*number*/) {
    const Node beside = shifted(node, across, 1);
    const Node opposite = grid.dimension() == 2 ? beside : shifted(beside, up, 1);
    if (!grid.contains(opposite)) return;
    facet.owner = grid.id(node);
    if (grid.dimension() == 2) return add_wet_part(domain, std::array{node, beside}, facet, facets);
    add_wet_part(domain, std::array{node, beside, opposite}, facet, facets);
    add_wet_part(domain, std::array{node, opposite, shifted(node, up, 1)}, facet, facets);
  });
}

}  // namespace

std::vector<Facet> boundary_facets(const Domain& domain, Index layer) {
  const Grid& grid = domain.grid();
  const Range layers{layer, layer + 1};
  std::vector<Facet> facets;
  if (const ExactCells* cells = domain.exact_cells()) {
    cells->nodes().for_each(layers, [&](const Node& node, Index cell) {
      cells->add_facets(cell, node, facets, grid.id(node));
    });
  } else if (grid.is_centred()) {
    for (const Crossing& crossing : domain.crossings(layers))
      add_cell_face(grid, crossing.node, crossing.side, facets);
  } else {
    for_each_cut_cell(domain, layers, [&](const Node& lowest, const Cube& cube) {
      cube.add_facets(facets, grid.id(lowest));
    });
  }
  for (int side = 0; side < grid.sides(); ++side) add_box_face(domain, side, layer, facets);
  return facets;
}

}  // namespace phifd
