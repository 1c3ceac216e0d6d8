#include "discretise/box_faces.hpp"
#include "discretise/tolerances.hpp"

#include <algorithm>

namespace phifd {
namespace {

/// The cell's face, or where that is cut, the largest box in it around the aperture's centroid.
std::vector<Facet> facets_of_aperture(const Grid& grid, const ControlVolume& cell, int side) {
  const Aperture& aperture = cell.apertures()[side];
  const bool is_whole =
      aperture.area > (1 - tolerance::whole_aperture) *
                          ControlVolume::whole(grid, cell.node).apertures()[side].area;
  const Point position = grid.position(cell.node);
  Point lower = aperture.centre;
  std::array<Point, 2> edge{};
  for (int turn = 1; turn < grid.dimension(); ++turn) {
    const int axis = (side_axis(side) + turn) % grid.dimension();
    const double from = std::max(position[axis] - grid.spacing(axis) / 2, grid.box().lower[axis]);
    const double to = std::min(position[axis] + grid.spacing(axis) / 2, grid.box().upper[axis]);
    const double reach = std::min(aperture.centre[axis] - from, to - aperture.centre[axis]);
    lower[axis] = is_whole ? from : aperture.centre[axis] - reach;
    edge[turn - 1][axis] = is_whole ? to - from : 2 * reach;
  }
  Facet facet{{lower, lower + edge[0], lower + edge[0] + edge[1]},
              site_on_face({}, side).normal,
              aperture.area / (grid.dimension() - 1),
              0,
              side};
  std::vector<Facet> facets{facet};
  facet.vertex[1] = lower + edge[1];
  if (grid.dimension() == 3) facets.push_back(facet);
  return facets;
}

}  // namespace

void add_box_faces(const Grid& grid, const Equation& equation, const ControlVolume& cell, int side,
                   std::vector<EmbeddedFace>& faces) {
  const Aperture& aperture = cell.apertures()[side];
  const double gap = grid.is_centred() ? grid.spacing(side_axis(side)) / 2 : 0;
  Site foot = site_on_face(grid.is_centred() ? aperture.centre : grid.position(cell.node), side);
  equation.assign_face_patches(grid, {&foot, 1});
  const auto type_of = [&](const Site& site) { return equation.condition(site.surface).type; };

  std::vector<BoundaryPiece> pieces;
  if (equation.has_patches_on(side)) {
    std::vector<Facet> facets = facets_of_aperture(grid, cell, side);
    assign_patches(grid, equation, facets);
    pieces = merge_facets(grid.dimension(), facets);
  }
  if (pieces.empty() || (pieces.size() == 1 && pieces[0].site.surface == foot.surface)) {
    if (type_of(foot) == ConditionType::neumann) foot.at = aperture.centre;
    faces.push_back({foot.surface, {}, aperture.area * cell.weight(grid, side), gap, 1, foot});
    return;
  }
  const bool is_given = !grid.is_centred() && type_of(foot) == ConditionType::dirichlet;
  if (is_given) faces.push_back({foot.surface, {}, aperture.area, 0, 1, foot});
  for (const auto& [site, area, owner] : pieces) {
    double distance = gap;
    if (!grid.is_centred() && type_of(site) == ConditionType::dirichlet) {
      if (is_given) continue;
      // The patch ends between the nodes, and draws on this one along the face.
      distance = std::max(norm(site.at - foot.at), grid.min_spacing() / 4);
    }
    faces.push_back({site.surface, {}, area * grid.weight(site.at[0]), distance, 1, site});
  }
}

}  // namespace phifd
