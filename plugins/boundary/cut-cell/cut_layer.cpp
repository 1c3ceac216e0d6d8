#include "cut_layer.hpp"

#include <algorithm>
#include <utility>

namespace phifd {

CellCutter::CellCutter(const Domain& domain, const Equation& equation)
    : domain_(domain),
      equation_(equation),
      steps_(block_steps(domain.grid().dimension())),
      half_width_(2 * domain.grid().nodes(0)),
      half_layer_size_(half_width_ * (2 * domain.grid().lines_per_layer() - 1)),
      phi_(3 * half_layer_size_),
      sampled_layer_(3 * half_layer_size_) {
  const double allowed = domain.grid().min_spacing() / (2 * domain.shape().resolution);
  const Index longest = CellSamples::longest_reach(domain.grid().dimension());
  refinement_ = std::llround(std::clamp(allowed, 1.0, static_cast<double>(longest)));
}

Index CellCutter::slot(const Node& half) const {
  if (domain_.grid().dimension() == 2) return half[0] + half_layer_size_ * (half[1] % 3);
  return half[0] + half_width_ * half[1] + half_layer_size_ * (half[2] % 3);
}

void CellCutter::sample(const CutLayer& cells) {
  const Grid& grid = domain_.grid();
  PointList points;
  std::vector<Index> slots;
  for (const CutCell& cell : cells) {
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

CellSamples CellCutter::coarse_samples(const Node& node) const {
  CellSamples samples(domain_.grid(), node, 1);
  samples.for_each([&](const Node& step, double& phi) { phi = phi_[slot(2 * node + step)]; });
  return samples;
}

CellSamples CellCutter::fine_samples(const Node& node) const {
  const Grid& grid = domain_.grid();
  CellSamples samples(grid, node, refinement_);
  PointList points;
  samples.for_each([&](const Node& step, double& /*phi*/) {
    Point position{};
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const Index index = 2 * refinement_ * node[axis] + step[axis];
      position[axis] =
          grid.coordinate(axis, static_cast<double>(index) / static_cast<double>(2 * refinement_));
    }
    points.add(position);
  });
  const std::vector<double> values = domain_.phi_at(points);
  const double* next = values.data();
  samples.for_each([&](const Node& /*step*/, double& phi) { phi = *next++; });
  samples[{}] = domain_.phi(node);
  return samples;
}

void CellCutter::measure(CutCell& cell, Index owner) {
  const Grid& grid = domain_.grid();
  CellSamples samples = coarse_samples(cell.node);
  for (int side = 0; side < grid.sides(); ++side)
    if (!grid.on_face(cell.node, side)) cell.phi_on_side[side] = samples[neighbour({}, side)];
  cell.is_refined = refinement_ > 1 && samples.may_hide_a_corner();
  if (cell.is_refined) samples = fine_samples(cell.node);

  // An insulating face adds nothing to the balance, so its shape need not be found.
  const bool insulated = equation_.patches.empty() && equation_.boundary.insulates();
  const bool is_cut = samples.measure(cell, insulated ? nullptr : &facets_, owner);
  if (is_cut && insulated) cell.embedded_faces().push_back({.condition = {.b = 1}});
}

void CellCutter::add_embedded_faces(CutLayer& cells) {
  const Grid& grid = domain_.grid();
  assign_patches(grid, equation_, facets_);
  const std::vector<BoundaryPiece> pieces = merge_facets(grid.dimension(), facets_);

  // A condition on u is taken at the foot of the normal from the node, where extrapolating along
  // the normal is exact for linear u. A given flux is best taken at the centroid.
  std::vector<Site> sites;
  std::vector<double> distances;
  for (const BoundaryPiece& piece : pieces) {
    const Node& node = cells[piece.owner].node;
    const Point position = grid.position(node);
    Site& site = sites.emplace_back(piece.site);
    double distance = dot(site.at - position, site.normal);
    if (domain_.is_inside(node) && distance < -0.01 * grid.min_spacing()) {
      distance = norm(site.at - position);  // round a re-entrant corner, there is no such foot
    } else {
      distance = domain_.is_inside(node) ? std::max(distance, 1e-9 * grid.min_spacing())
                                         : std::min(distance, 0.0);
      if (equation_.condition(site.surface).type != ConditionType::neumann)
        site.at = position + distance * site.normal;
    }
    distances.push_back(distance);
  }
  const std::vector<Condition> conditions = equation_.conditions_at(grid, sites);

  for (std::size_t i = 0; i < pieces.size(); ++i) {
    CutCell& cell = cells[pieces[i].owner];
    const Condition& c = conditions[i];
    const EmbeddedFace face{sites[i].surface, c, pieces[i].area, distances[i]};
    // Extrapolating backwards to a stiff condition would turn the diagonal negative.
    const bool eliminates = c.b + c.a * face.distance <= c.b / 2;
    if (eliminates && (!cell.eliminating_face() ||
                       face.area > cell.embedded_faces()[*cell.eliminating_face()].area)) {
      cell.eliminating_face() = cell.embedded_faces().size();
      cell.eliminating_site = sites[i];
    }
    cell.embedded_faces().push_back(face);
  }
}

CutLayer CellCutter::cut(Index layer) {
  CutLayer cells;
  cells.reserve(domain_.near_boundary().numbers({layer, layer + 1}).size());
  domain_.near_boundary().for_each({layer, layer + 1}, [&](const Node& node, Index /*number*/) {
    cells.emplace_back().node = node;
  });
  sample(cells);
  facets_.clear();
  for (Index i = 0; i < std::ssize(cells); ++i) measure(cells[i], i);
  add_embedded_faces(cells);
  return cells;
}

}  // namespace phifd
