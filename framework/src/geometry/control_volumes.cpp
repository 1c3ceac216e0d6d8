#include "phifd/control_volumes.hpp"

#include <algorithm>
#include <utility>

#include "geometry/cell_samples.hpp"
#include "geometry/staircase.hpp"

namespace phifd {
namespace {

CellSamples fine_samples(const Domain& domain, const Node& node, Index refinement) {
  const Grid& grid = domain.grid();
  CellSamples samples(grid, node, refinement);
  PointList points;
  samples.for_each([&](const Node& step, double& /*phi*/) {
    Point position{};
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const Index index = 2 * refinement * node[axis] + step[axis];
      position[axis] =
          grid.coordinate(axis, static_cast<double>(index) / static_cast<double>(2 * refinement));
    }
    points.add(position);
  });
  const std::vector<double> values = domain.phi_at(points);
  const double* next = values.data();
  samples.for_each([&](const Node& /*step*/, double& phi) { phi = *next++; });
  samples[{}] = domain.phi(node);
  return samples;
}

Index refinement_for(const Domain& domain) {
  const double allowed = domain.grid().min_spacing() / (2 * domain.shape().resolution);
  const Index longest = CellSamples::longest_reach(domain.grid().dimension());
  return std::llround(std::clamp(allowed, 1.0, static_cast<double>(longest)));
}

}  // namespace

ControlVolume cut_control_volume(const Domain& domain, const Node& node,
                                 std::vector<Facet>* facets) {
  if (domain.grid().is_centred() && domain.is_inside(node)) return step_cell(domain, node, facets);
  ControlVolume cell{node};
  if (!domain.near_boundary().contains(node))
    return domain.is_inside(node) ? ControlVolume::whole(domain.grid(), node) : cell;
  CellSamples samples = fine_samples(domain, node, 1);
  if (refinement_for(domain) > 1 && samples.may_hide_a_corner())
    samples = fine_samples(domain, node, refinement_for(domain));
  samples.measure(cell, facets, 0);
  return cell;
}

ControlVolume ControlVolume::whole(const Grid& grid, const Node& node) {
  ControlVolume cell{node, 1, grid.position(node)};
  Point width{};
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const bool halved = !grid.is_centred() && (node[axis] == 0 || node[axis] == grid.cells(axis));
    width[axis] = grid.spacing(axis) * (halved ? 0.5 : 1);
    cell.volume *= width[axis];
  }
  for (int side = 0; side < grid.sides(); ++side) {
    const int axis = side_axis(side);
    cell.apertures()[side] = {cell.volume / width[axis], cell.centre};
    if (grid.is_centred() || !grid.on_face(node, side))
      cell.apertures()[side].centre[axis] += side_sign(side) * grid.spacing(axis) / 2;
  }
  return cell;
}

ControlVolumeCutter::ControlVolumeCutter(const Domain& domain, const Equation& equation,
                                         bool with_boundary)
    : domain_(domain),
      equation_(equation),
      with_boundary_(with_boundary),
      steps_(block_steps(domain.grid().dimension())),
      refinement_(refinement_for(domain)),
      half_width_(2 * domain.grid().nodes(0)),
      half_layer_size_(half_width_ * (2 * domain.grid().lines_per_layer() - 1)),
      phi_(3 * half_layer_size_),
      sampled_layer_(3 * half_layer_size_) {}

Index ControlVolumeCutter::slot(const Node& half) const {
  if (domain_.grid().dimension() == 2) return half[0] + half_layer_size_ * (half[1] % 3);
  return half[0] + half_width_ * half[1] + half_layer_size_ * (half[2] % 3);
}

void ControlVolumeCutter::sample(const std::vector<ControlVolumeLayer::Cell>& cells) {
  const Grid& grid = domain_.grid();
  PointList points;
  std::vector<Index> slots;
  for (const ControlVolume& cell : cells) {
    for (const Node& step : steps_) {
      if (!grid.contains(cell.node + step)) continue;
      const Node half = 2 * cell.node + step;
      const Index at = slot(half);
      const auto stamp = static_cast<std::int32_t>(half[grid.layer_axis()] + 1);
      if (std::exchange(sampled_layer_[at], stamp) == stamp) continue;
      if (step == Node{}) {
        phi_[at] = domain_.phi(cell.node);
        continue;
      }
      Point position{};
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        position[axis] = grid.coordinate(axis, static_cast<double>(half[axis]) / 2);
      }
      points.add(position);
      slots.push_back(at);
    }
  }
  const std::vector<double> values = domain_.phi_at(points);
  for (std::size_t i = 0; i < slots.size(); ++i) phi_[slots[i]] = values[i];
}

void ControlVolumeCutter::measure(ControlVolumeLayer::Cell& cell, Index owner) {
  const Grid& grid = domain_.grid();
  CellSamples samples(grid, cell.node, 1);
  samples.for_each([&](const Node& step, double& phi) { phi = phi_[slot(2 * cell.node + step)]; });
  for (int side = 0; side < grid.sides(); ++side)
    if (!grid.on_face(cell.node, side)) cell.phi_on_side[side] = samples[neighbour({}, side)];
  cell.is_refined = refinement_ > 1 && samples.may_hide_a_corner();
  if (cell.is_refined) samples = fine_samples(domain_, cell.node, refinement_);
  cell.is_cut = samples.measure(cell, with_boundary_ ? &facets_ : nullptr, owner);
}

ControlVolumeLayer ControlVolumeCutter::cut(Index layer) {
  std::vector<ControlVolumeLayer::Cell> cells;
  cells.reserve(domain_.near_boundary().numbers({layer, layer + 1}).size());
  domain_.near_boundary().for_each({layer, layer + 1}, [&](const Node& node, Index /*number*/) {
    cells.emplace_back().node = node;
  });
  sample(cells);
  facets_.clear();
  for (Index i = 0; i < std::ssize(cells); ++i) measure(cells[i], i);
  assign_patches(domain_.grid(), equation_, facets_);
  return {std::move(cells), merge_facets(domain_.grid().dimension(), facets_)};
}

}  // namespace phifd
