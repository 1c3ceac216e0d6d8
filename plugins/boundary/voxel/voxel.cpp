#include <algorithm>
#include <phifd/finite_volume.hpp>
#include <phifd/plugin.hpp>

namespace phifd {
namespace {

/// The cells of one layer that have a wall, each with its embedded faces.
std::vector<ControlVolume> cells_with_walls(const Domain& domain, const Equation& equation,
                                            Index layer) {
  const Grid& grid = domain.grid();
  std::vector<ControlVolume> cells;
  std::vector<Facet> facets;
  for (const Crossing& crossing : domain.crossings({layer, layer + 1})) {
    if (!cells.empty() && cells.back().node == crossing.node) continue;
    const std::size_t first = facets.size();
    cells.push_back(cut_control_volume(domain, crossing.node, &facets));
    for (Facet& facet : std::span(facets).subspan(first)) facet.owner = std::ssize(cells) - 1;
  }
  assign_patches(grid, equation, facets);

  const std::vector<BoundaryPiece> pieces = merge_facets(grid.dimension(), facets);
  std::vector<Site> sites;
  for (const BoundaryPiece& piece : pieces) sites.push_back(piece.site);
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    ControlVolume& cell = cells[pieces[i].owner];
    const double distance = dot(sites[i].at - cell.centre, sites[i].normal);
    cell.embedded_faces().push_back(
        {sites[i].surface, conditions[i], pieces[i].area, distance, 1, sites[i], sites[i].at[0]});
  }
  return cells;
}

/// Finite volumes on whole voxels, joined across their faces; see docs/strategies.md. It writes the
/// rows at walls that do not insulate, and leaves the rest to the host.
class VoxelStrategy : public BoundaryStrategy {
 public:
  StrategyProfile profile(const Grid& /*grid*/, const Equation& /*equation*/) const override {
    StrategyProfile own = finite_volume_profile();
    own.scheme.order = 1;
    own.scheme.centred = true;
    return own;
  }

  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    // Where other data may follow, an insulated wall needs its rows as well.
    const bool skips_insulated = !rows.records_data();
    const auto insulates = [&](const EmbeddedFace& face) {
      if (!skips_insulated || !equation.condition(face.surface).insulates()) return false;
      rows.add_flux_form(face.surface, {});  // so that it is reported
      return true;
    };
    for (Index layer = slab.begin; layer < slab.end; ++layer) {
      if (skips_insulated && equation.insulates_walls()) {
        if (!domain.crossings({layer, layer + 1}).empty() && insulates({})) return;
        continue;
      }
      std::vector<ControlVolume> cells = cells_with_walls(domain, equation, layer);
      for (ControlVolume& cell : cells) std::erase_if(cell.embedded_faces(), insulates);
      std::erase_if(cells, [](const ControlVolume& cell) { return cell.embedded_faces().empty(); });
      write_balances(domain.grid(), equation, cells, rows);
    }
  }
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::VoxelStrategy, "voxel",
             "unknowns at the voxels' centres, joined across faces; for segmented scans")
