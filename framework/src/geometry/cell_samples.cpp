#include "geometry/cell_samples.hpp"
#include "geometry/tolerances.hpp"

namespace phifd {

CellSamples::CellSamples(const Grid& grid, const Node& node, Index reach)
    : grid_(&grid), reach_(reach), width_(2 * reach + 1) {
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    low_[axis] = node[axis] > 0 ? -reach : 0;
    high_[axis] = node[axis] < grid.cells(axis) ? reach : 0;
  }
}

bool CellSamples::may_hide_a_corner() {
  double least = INFINITY;
  double most = -INFINITY;
  double bend = 0;
  for_each([&](const Node& step, double phi) {
    least = std::min(least, phi);
    most = std::max(most, phi);
    for (int axis = 0; axis < 3; ++axis) {
      if (step[axis] <= low_[axis] || step[axis] >= high_[axis]) continue;
      bend = std::max(bend, std::abs((*this)[shifted(step, axis, -1)] - 2 * phi +
                                     (*this)[shifted(step, axis, 1)]));
    }
  });
  return hides_a_corner(grid_->dimension(), bend, least, most);
}

bool CellSamples::measure(ControlVolume& cell, std::vector<Facet>* facets, Index owner) {
  const Grid& grid = *grid_;
  const int dimension = grid.dimension();
  bool any_wet = false;
  bool any_dry = false;
  for_each([&](const Node& /*step*/, double phi) { (phi < 0 ? any_wet : any_dry) = true; });
  if (!any_wet) return false;
  cell.make_whole(grid);
  if (!any_dry) return false;

  Point length{};
  for (int axis = 0; axis < dimension; ++axis)
    length[axis] = grid.spacing(axis) / static_cast<double>(2 * reach_);
  WetPart body;
  std::array<WetPart, 6> faces{};
  // A cube is known by its corner furthest from the node, which lies on none of the node's planes.
  for_each([&](const Node& far, double /*phi*/) {
    if (far[0] == 0 || far[1] == 0 || (dimension == 3 && far[2] == 0)) return;
    Cube cube{dimension, cell.centre};
    Node towards{};
    for (int axis = 0; axis < dimension; ++axis) {
      towards[axis] = far[axis] > 0 ? 1 : -1;
      cube.extent[axis] = static_cast<double>(towards[axis]) * length[axis];
      cube.origin[axis] += static_cast<double>(far[axis] - towards[axis]) * length[axis];
    }
    const Node near = far - towards;
    for (Index m = 0; m < 1 << dimension; ++m) {
      cube.phi[m] = (*this)[near + Node{towards[0] * (m & 1), towards[1] * (m >> 1 & 1),
                                        towards[2] * (m >> 2)}];
    }
    body += cube.cut(facets, owner);
    for (int axis = 0; axis < dimension; ++axis) {
      const int side = 2 * axis + (far[axis] > 0 ? 1 : 0);
      if (std::abs(far[axis]) == reach_) faces[side] += cube.cut_face(axis, true);
      if (near[axis] == 0 && grid.on_face(cell.node, side ^ 1))
        faces[side ^ 1] += cube.cut_face(axis, false);
    }
  });
  cell.volume = body.size;
  cell.centre = body.centre();
  for (int side = 0; side < grid.sides(); ++side) {
    // A face that is all wet keeps its plain form, which an uncut neighbour will also use.
    if (faces[side].size > (1 - tolerance::whole_face) * cell.apertures()[side].area) continue;
    cell.apertures()[side] =
        faces[side].size > 0 ? Aperture{faces[side].size, faces[side].centre()} : Aperture{};
  }
  return true;
}

}  // namespace phifd
