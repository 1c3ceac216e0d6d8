#include "discretise/cell_coefficients.hpp"

#include <algorithm>

#include "discretise/box_faces.hpp"
#include "phifd/material_map.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

/// Whether Equation::subgrid_k gives every conductance, so that k itself need not be evaluated.
bool has_only_subgrid_k(const Equation& equation) {
  const MaterialMap* map = equation.material_map.get();
  for (int m = 0; map != nullptr && m < map->size() && !equation.k_by_axis; ++m) {
    if (!(*map)[m].k[0].constant()) return false;
  }
  return map != nullptr;
}

/// The side of a cell towards which a wall lies.
int side_of(const Grid& grid, const ControlVolume& cell, const EmbeddedFace& wall) {
  const auto reach = [&](int side) {
    return side_sign(side) * (wall.site.at - cell.centre)[side_axis(side)] /
           grid.spacing(side_axis(side));
  };
  int furthest = 0;
  for (int side = 1; side < grid.sides(); ++side)
    furthest = reach(side) > reach(furthest) ? side : furthest;
  return furthest;
}

}  // namespace

CellBatch::CellBatch(const Grid& grid, const Equation& equation,
                     std::span<const ControlVolume> cells)
    : grid_(grid),
      subgrid_k_(equation.subgrid_k.get()),
      k_stride_(equation.k.constant() || has_only_subgrid_k(equation) ? 0 : 1) {
  PointList centres;
  PointList apertures;
  for (const ControlVolume& cell : cells) {
    if (grid.is_image(cell.node)) continue;
    centres.add(cell.centre);
    for (int side = 0; side < grid.sides(); ++side) {
      const Aperture& aperture = cell.apertures()[side];
      if (aperture.area == 0) continue;
      if (grid.on_face(cell.node, side)) {
        if (Topology(grid).is_boundary(side)) add_box_faces(grid, equation, cell, side, on_box_);
      } else if (k_stride_ > 0 || apertures.size() == 0) {
        apertures.add(grid.is_centred() ? grid.position(neighbour(cell.node, side))
                                        : aperture.centre);
      }
    }
    on_box_end_.push_back(on_box_.size());
  }
  c_ = equation.c_at(grid, centres);
  f_ = equation.f_at(grid, centres);
  if (grid.is_centred()) k_at_centre_ = equation.k_at(grid, centres);
  k_ = equation.k_at(grid, apertures);
  std::vector<Site> sites;
  for (const EmbeddedFace& face : on_box_) sites.push_back(face.site);
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);
  for (std::size_t i = 0; i < sites.size(); ++i) on_box_[i].condition = conditions[i];
}

double CellBatch::conductance_of(const ControlVolume& cell, int side) {
  const Aperture& aperture = cell.apertures()[side];
  if (aperture.area == 0 || grid_.on_face(cell.node, side)) return 0;
  const double h = grid_.spacing(side_axis(side));
  double k = k_[k_stride_ * k_taken_++];
  if (!k_at_centre_.empty()) k = harmonic_mean(k, k_at_centre_[cell_]);
  if (subgrid_k_ != nullptr) {
    const bool is_whole =
        aperture.area == grid_.cell_volume() / h ||
        aperture.area == ControlVolume::whole(grid_, cell.node).apertures()[side].area;
    k = subgrid_k_
            ->across(cell.node, side, is_whole ? std::nullopt : std::optional(aperture.centre))
            .value_or(k);
  }
  if (grid_.is_axisymmetric()) k *= cell.weight(grid_, side);
  return k * aperture.area / h;
}

/// Between its centre and its walls, a cell of a centred grid has its own k.
void CellBatch::conduct_from_centre(const ControlVolume& cell, EmbeddedFace& wall) const {
  Condition& c = wall.condition;
  c.k = k_at_centre_[cell_];
  if (subgrid_k_ != nullptr && c.a != 0)
    c.k = subgrid_k_->across(cell.node, side_of(grid_, cell, wall), {}).value_or(c.k);
  if (c.b != 0) c.b = c.k;
}

const CellCoefficients& CellBatch::next(const ControlVolume& cell) {
  CellCoefficients& own = current_;
  const double weight = grid_.is_axisymmetric() ? cell.weight(grid_) : 1;
  own.volume = cell.volume * weight;
  own.c = c_[cell_];
  own.f = f_[cell_];
  for (int side = 0; side < grid_.sides(); ++side)
    own.conductance[side] = conductance_of(cell, side);

  own.walls = cell.embedded_faces();
  for (EmbeddedFace& wall : own.walls)
    wall.area *= wall.radius ? grid_.weight(*wall.radius) : weight;
  own.given.clear();
  for (std::size_t i = on_box_end_[cell_]; i < on_box_end_[cell_ + 1]; ++i) {
    const EmbeddedFace& face = on_box_[i];
    (face.condition.b == 0 && face.distance == 0 ? own.given : own.walls).push_back(face);
  }
  if (!k_at_centre_.empty()) {
    for (EmbeddedFace& wall : own.walls) conduct_from_centre(cell, wall);
  }
  ++cell_;
  return own;
}

}  // namespace phifd
