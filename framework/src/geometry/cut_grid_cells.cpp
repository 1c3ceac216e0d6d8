#include "geometry/cut_grid_cells.hpp"

#include "geometry/boundary_quadrature.hpp"
#include "geometry/creases.hpp"
#include "geometry/grid_cells.hpp"
#include "geometry/kept_cuts.hpp"

namespace phifd {
namespace {

CutGridCells cut_grid_cells_anew(const Domain& domain, const Equation& equation, Range slab,
                                 const CutGridCells::Rule& rule) {
  constexpr std::size_t batch = 200;  // facets, so that they stay in cache
  const Grid& grid = domain.grid();
  bool wants_boundary = false;
  for (Surface s = immersed_surface; s < equation.first_face_patch(); ++s)
    wants_boundary = wants_boundary || rule.surfaces[s];

  CutGridCells cut;
  std::vector<Facet> facets;
  const auto end_batch = [&] {
    assign_patches(grid, equation, facets);
    std::erase_if(facets, [&](const Facet& facet) { return !rule.surfaces[facet.surface]; });
    if (!facets.empty()) cut.boundary.push_back(boundary_quadrature(domain, facets, rule.order));
    facets.clear();
  };
  for_each_cut_cell(domain, {slab.begin - 1, slab.end}, [&](const Node& lowest, const Cube& cube) {
    const bool with_facets = wants_boundary && slab.contains(lowest[grid.layer_axis()]);
    const std::size_t first = facets.size();
    unsigned inside = 0;
    for (unsigned m = 0; m < 1U << grid.dimension(); ++m) inside |= cube.phi[m] < 0 ? 1U << m : 0;
    cut.cells.push_back(
        {lowest, inside, cube.wet_volume(with_facets ? &facets : nullptr, std::ssize(cut.cells))});
    if (with_facets && rule.restores_creases && may_hold_a_crease(domain, lowest))
      restore_creases(domain, facets, first);
    if (facets.size() > batch) end_batch();
  });
  end_batch();
  return cut;
}

}  // namespace

CutGridCells cut_grid_cells(const Domain& domain, const Equation& equation, Range slab,
                            const CutGridCells::Rule& rule) {
  const auto anew = [&] { return cut_grid_cells_anew(domain, equation, slab, rule); };
  if (domain.kept_cuts() == nullptr) return anew();
  return domain.kept_cuts()->grid_cells.find_or_make(
      {slab.begin, slab.end, rule, KeptCuts::patches_of(equation)}, anew);
}

}  // namespace phifd
