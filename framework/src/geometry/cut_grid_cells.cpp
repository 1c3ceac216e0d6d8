#include "geometry/cut_grid_cells.hpp"

#include "geometry/boundary_quadrature.hpp"
#include "geometry/creases.hpp"
#include "geometry/grid_cells.hpp"
#include "geometry/kept_cuts.hpp"

#include <utility>

namespace phifd {
namespace {

void cut_grid_cells_anew(const Domain& domain, const Equation& equation, Range slab,
                         const CutGridCells::Rule& rule,
                         const std::function<void(CutGridCells)>& visit) {
  constexpr std::size_t most_facets = 200;
  constexpr std::size_t most_cells = 1000;
  const Grid& grid = domain.grid();
  bool wants_boundary = false;
  for (Surface s = immersed_surface; s < equation.first_face_patch(); ++s)
    wants_boundary = wants_boundary || rule.surfaces[s];

  CutGridCells cut;
  std::vector<Facet> facets;
  const auto end_batch = [&] {
    assign_patches(grid, equation, facets);
    std::erase_if(facets, [&](const Facet& facet) { return !rule.surfaces[facet.surface]; });
    if (!facets.empty()) cut.boundary = boundary_quadrature(domain, facets, rule.order);
    visit(std::exchange(cut, {}));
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
    if (facets.size() > most_facets || cut.cells.size() > most_cells) end_batch();
  });
  end_batch();
}

}  // namespace

void cut_grid_cells(const Domain& domain, const Equation& equation, Range slab,
                    const CutGridCells::Rule& rule,
                    const std::function<void(CutGridCells)>& visit) {
  if (domain.kept_cuts() == nullptr)
    return cut_grid_cells_anew(domain, equation, slab, rule, visit);
  const auto all_batches = [&] {
    std::vector<CutGridCells> batches;
    cut_grid_cells_anew(domain, equation, slab, rule,
                        [&](CutGridCells batch) { batches.push_back(std::move(batch)); });
    return batches;
  };
  for (const CutGridCells& batch : domain.kept_cuts()->grid_cells.find_or_make(
           {slab.begin, slab.end, rule, KeptCuts::patches_of(equation)}, all_batches))
    visit(batch);
}

}  // namespace phifd
