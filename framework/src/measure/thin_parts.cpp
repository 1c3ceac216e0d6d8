#include "measure/thin_parts.hpp"

#include "geometry/exact_cells.hpp"

namespace phifd {

std::vector<Facet> facets_of_thin_parts(const Domain& domain, const Equation& equation,
                                        Range layers) {
  std::vector<Facet> facets;
  const ExactCells* cells = domain.exact_cells();
  if (cells == nullptr) return facets;
  const std::vector<Node> steps = block_steps(3);
  const std::vector<Node> likeliest = axis_steps(3);
  cells->nodes().for_each(layers, [&](const Node& node, Index cell) {
    const auto is_inside = [&](const Node& step) { return domain.is_inside(node + step); };
    if (std::none_of(likeliest.begin(), likeliest.end(), is_inside) &&
        std::none_of(steps.begin(), steps.end(), is_inside))
      cells->add_facets(cell, node, facets, domain.grid().id(node));
  });
  assign_patches(domain.grid(), equation, facets);
  return facets;
}

}  // namespace phifd
