#include "phifd/control_volumes.hpp"

#include <algorithm>
#include <utility>

#include "geometry/cell_samples.hpp"
#include "geometry/exact_cells.hpp"
#include "geometry/kept_cuts.hpp"
#include "geometry/smooth_cell.hpp"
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

/// Measures a cell from the triangulation, and returns whether the boundary cuts it.
bool measure_exactly(const Domain& domain, ControlVolume& cell, std::vector<Facet>* facets,
                     Index owner) {
  const ExactCells& exact = *domain.exact_cells();
  const Index number = exact.nodes().find(cell.node);
  if (number < 0) {
    if (domain.is_inside(cell.node)) cell.make_whole(domain.grid());
    return false;
  }
  exact.measure(number, cell);
  if (facets != nullptr) exact.add_facets(number, cell.node, *facets, owner);
  return exact.is_cut(number);
}

/// A whole cell that the box halves has its `centre` on the box, a quarter of a cell from its
/// centroid.
double weight_of_centroid(const Grid& grid, const Node& node, double x) {
  if (!grid.is_axisymmetric()) return 1;
  for (const int side : {0, 1}) {
    if (!grid.is_centred() && grid.on_face(node, side) && x == grid.position(node)[0])
      x -= side_sign(side) * grid.spacing(0) / 4;
  }
  return grid.weight(x);
}

ControlVolume cut_control_volume_anew(const Domain& domain, const Node& node,
                                      std::vector<Facet>* facets) {
  if (domain.grid().is_centred() && domain.is_inside(node)) return step_cell(domain, node, facets);
  ControlVolume cell{node};
  if (domain.exact_cells() != nullptr) {
    measure_exactly(domain, cell, facets, 0);
    return cell;
  }
  if (!domain.near_boundary().contains(node))
    return domain.is_inside(node) ? ControlVolume::whole(domain.grid(), node) : cell;
  CellSamples samples = fine_samples(domain, node, 1);
  if (refinement_for(domain) > 1 && samples.may_hide_a_corner())
    samples = fine_samples(domain, node, refinement_for(domain));
  samples.measure(cell, facets, 0);
  return cell;
}

}  // namespace

double ControlVolume::weight(const Grid& grid) const {
  return weight_of_centroid(grid, node, centre[0]);
}

double ControlVolume::weight(const Grid& grid, int side) const {
  if (grid.is_axis(side) && grid.on_face(node, side)) return 0;
  const double x = opening[side].centre[0];
  return side_axis(side) == 0 ? grid.weight(x) : weight_of_centroid(grid, node, x);
}

ControlVolume cut_control_volume(const Domain& domain, const Node& node,
                                 std::vector<Facet>* facets) {
  if (domain.kept_cuts() == nullptr) return cut_control_volume_anew(domain, node, facets);
  const auto& [cell,
               boundary] = domain.kept_cuts()->cells.find_or_make({node, facets != nullptr}, [&] {
    std::vector<Facet> own;
    ControlVolume made = cut_control_volume_anew(domain, node, facets != nullptr ? &own : nullptr);
    return std::pair(std::move(made), std::move(own));
  });
  if (facets != nullptr) facets->insert(facets->end(), boundary.begin(), boundary.end());
  return cell;
}

ControlVolume ControlVolume::whole(const Grid& grid, const Node& node) {
  ControlVolume cell{node};
  cell.make_whole(grid);
  return cell;
}

void ControlVolume::make_whole(const Grid& grid) {
  const Point position = grid.position(node);
  Point width{1, 1, 1};
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const bool halved = !grid.is_centred() && (node[axis] == 0 || node[axis] == grid.cells(axis));
    width[axis] = grid.spacing(axis) * (halved ? 0.5 : 1);
  }
  centre = position;
  volume = width[0] * width[1] * width[2];
  for (int side = 0; side < grid.sides(); ++side) {
    const int axis = side_axis(side);
    opening[side].area = volume / width[axis];
    opening[side].centre = position;
    if (grid.is_centred() || !grid.on_face(node, side))
      opening[side].centre[axis] = position[axis] + side_sign(side) * grid.spacing(axis) / 2;
  }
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
      sampled_layer_(3 * half_layer_size_) {
  for (int axis = 0; axis < 3; ++axis) {
    for (Index i = 0; i <= 2 * domain.grid().cells(axis); ++i)
      half_coordinates_[axis].push_back(
          axis < domain.grid().dimension()
              ? domain.grid().coordinate(axis, static_cast<double>(i) / 2)
              : 0);
  }
}

Index ControlVolumeCutter::slot(const Node& half) const {
  if (domain_.grid().dimension() == 2) return half[0] + half_layer_size_ * (half[1] % 3);
  return half[0] + half_width_ * half[1] + half_layer_size_ * (half[2] % 3);
}

void ControlVolumeCutter::sample(Index layer, Index cells) {
  const Grid& grid = domain_.grid();
  // Each line of the half grid gets the stretches that the runs beside it cover.
  const std::size_t most = steps_.size() * cells;
  for (std::vector<double>& column : points_) column.resize(std::max(most, column.size()));
  slots_.resize(std::max(most, slots_.size()));
  std::size_t count = 0;
  domain_.near_boundary().for_each_run({layer, layer + 1}, [&](const Node& first, const Run& run) {
    const Range stretch =
        Range{2 * run.begin - 1, 2 * run.end}.within({0, std::ssize(half_coordinates_[0])});
    for (std::size_t s = 1; s < steps_.size(); s += 3) {  // those that stay at this x
      if (!grid.contains(first + steps_[s])) continue;
      const Node half = 2 * shifted(first, 0, -first[0]) + steps_[s];
      const Index line = slot(half);
      const auto stamp = static_cast<std::int32_t>(half[grid.layer_axis()] + 1);
      for (Index i = stretch.begin; i < stretch.end; ++i) {
        if (std::exchange(sampled_layer_[line + i], stamp) == stamp) continue;
        if (steps_[s] == Node{} && i % 2 == 0) {
          phi_[line + i] = domain_.phi({i / 2, first[1], first[2]});
          continue;
        }
        for (int axis = 0; axis < 3; ++axis)
          points_[axis][count] = half_coordinates_[axis][axis == 0 ? i : half[axis]];
        slots_[count++] = line + i;
      }
    }
  });
  const auto column = [&](int axis) { return std::span(points_[axis]).first(count); };
  const std::vector<double> values = domain_.phi_at({column(0), column(1), column(2)});
  for (std::size_t i = 0; i < count; ++i) phi_[slots_[i]] = values[i];
}

/// The fast path for a cell in 3D that the boundary crosses smoothly, or not at all. Returns false
/// if the cell needs the general cutter.
bool ControlVolumeCutter::measure_if_smooth(ControlVolumeLayer::Cell& cell, Index owner) {
  const Grid& grid = domain_.grid();
  if (grid.dimension() == 2 || grid.on_box(cell.node)) return false;
  HalfSamples phi;
  for (Index line = 0; line < 9; ++line)
    std::copy_n(&phi_[slot(2 * cell.node + Node{-1, line % 3 - 1, line / 3 - 1})], 3,
                &phi[3 * line]);
  double least = INFINITY;
  double most = -INFINITY;
  double bend = 0;
  for (int m = 0; m < 9; ++m) {
    const auto bend_at = [&](int middle, int stride) {
      return std::abs(phi[middle - stride] - 2 * phi[middle] + phi[middle + stride]);
    };
    bend = std::max(
        {bend, bend_at(3 * m + 1, 1), bend_at(m % 3 + 9 * (m / 3) + 3, 3), bend_at(m + 9, 9)});
    least = std::min({least, phi[m], phi[m + 9], phi[m + 18]});
    most = std::max({most, phi[m], phi[m + 9], phi[m + 18]});
  }
  if (refinement_ > 1 && CellSamples::hides_a_corner(3, bend, least, most)) return false;
  cell.phi_on_side = {phi[12], phi[14], phi[10], phi[16], phi[4], phi[22]};
  if (least >= 0) return true;
  if (most >= 0 && !equation_.patches.empty()) return false;  // their edges need the facets
  cell.make_whole(grid);
  if (most < 0) return true;
  std::optional<BoundaryPiece> piece = measure_smooth_cell(grid, phi, cell);
  if (!piece) return false;
  piece->owner = owner;
  merge_pending_facets();  // so that the pieces come by rising owner
  if (with_boundary_) pieces_.push_back(*piece);
  return cell.is_cut = true;
}

void ControlVolumeCutter::measure(ControlVolumeLayer::Cell& cell, Index owner) {
  const Grid& grid = domain_.grid();
  if (domain_.exact_cells() != nullptr) {
    cell.is_cut = measure_exactly(domain_, cell, with_boundary_ ? &facets_ : nullptr, owner);
    for (int side = 0; side < grid.sides() && cell.volume > 0; ++side) {
      if (!grid.on_face(cell.node, side))
        cell.phi_on_side[side] =
            (domain_.phi(cell.node) + domain_.phi(neighbour(cell.node, side))) / 2;
    }
    return;
  }
  if (measure_if_smooth(cell, owner)) return;
  CellSamples samples(grid, cell.node, 1);
  samples.for_each([&](const Node& step, double& phi) { phi = phi_[slot(2 * cell.node + step)]; });
  for (int side = 0; side < grid.sides(); ++side)
    if (!grid.on_face(cell.node, side)) cell.phi_on_side[side] = samples[neighbour({}, side)];
  cell.is_refined = refinement_ > 1 && samples.may_hide_a_corner();
  if (cell.is_refined) samples = fine_samples(domain_, cell.node, refinement_);
  cell.is_cut = samples.measure(cell, with_boundary_ ? &facets_ : nullptr, owner);
}

ControlVolumeLayer ControlVolumeCutter::cut(Index layer,
                                            std::vector<ControlVolumeLayer::Cell> spent) {
  if (domain_.kept_cuts() == nullptr) return cut_anew(layer, std::move(spent));
  return domain_.kept_cuts()->layers.find_or_make(
      {layer, with_boundary_, KeptCuts::patches_of(equation_)},
      [&] { return cut_anew(layer, {}); });
}

ControlVolumeLayer ControlVolumeCutter::cut_anew(Index layer,
                                                 std::vector<ControlVolumeLayer::Cell> spent) {
  std::vector<ControlVolumeLayer::Cell> cells = std::move(spent);
  const Index count = domain_.near_boundary().numbers({layer, layer + 1}).size();
  cells.clear();
  cells.reserve(count);
  if (count > 0 && domain_.exact_cells() == nullptr) sample(layer, count);
  pieces_.clear();
  domain_.near_boundary().for_each({layer, layer + 1}, [&](const Node& node, Index /*number*/) {
    cells.emplace_back().node = node;
    measure(cells.back(), std::ssize(cells) - 1);
    constexpr std::size_t batch = 256;  // facets, so that they stay in cache
    if (facets_.size() > batch) merge_pending_facets();
  });
  merge_pending_facets();
  return {std::move(cells), pieces_};
}

void ControlVolumeCutter::merge_pending_facets() {
  if (facets_.empty()) return;
  assign_patches(domain_.grid(), equation_, facets_);
  for (const BoundaryPiece& piece : merge_facets(domain_.grid().dimension(), facets_))
    pieces_.push_back(piece);
  facets_.clear();
}

}  // namespace phifd
