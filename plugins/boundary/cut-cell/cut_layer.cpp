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
      sampled_layer_(3 * half_layer_size_) {}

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

void CellCutter::measure(CutCell& cell, Index owner, std::vector<Facet>& facets) const {
  const Grid& grid = domain_.grid();
  const int dimension = grid.dimension();
  const auto index_of = [](const Node& step) { return 13 + step[0] + 3 * step[1] + 9 * step[2]; };
  std::array<double, 27> phi{};
  bool any_wet = false;
  bool any_dry = false;
  for (const Node& step : steps_) {
    if (!grid.contains(cell.node + step)) continue;
    const double value = phi[index_of(step)] = phi_[slot(2 * cell.node + step)];
    (value < 0 ? any_wet : any_dry) = true;
  }
  for (int side = 0; side < grid.sides(); ++side) cell.phi_on_side[side] = phi[index_of(neighbour({}, side))];
  if (!any_wet) return;
  const ControlVolume whole = ControlVolume::whole(grid, cell.node);
  static_cast<ControlVolume&>(cell) = whole;
  if (!any_dry) return;

  WetPart body;
  std::array<WetPart, 6> faces{};
  for (unsigned octant = 0; octant < 1U << dimension; ++octant) {
    Node towards{};
    Cube cube{dimension, whole.centre};
    for (int axis = 0; axis < dimension; ++axis) {
      towards[axis] = (octant >> axis & 1U) != 0 ? 1 : -1;
      cube.extent[axis] = static_cast<double>(towards[axis]) * grid.spacing(axis) / 2;
    }
    if (!grid.contains(cell.node + towards)) continue;
    for (unsigned m = 0; m < 1U << dimension; ++m) {
      cube.phi[m] = phi[index_of({towards[0] * (m & 1U), towards[1] * (m >> 1 & 1U), towards[2] * (m >> 2 & 1U)})];
    }
    body += cube.cut(&facets, owner);
    for (int axis = 0; axis < dimension; ++axis) {
      const int side = 2 * axis + (towards[axis] > 0 ? 1 : 0);
      faces[side] += cube.cut_face(axis, true);
      if (grid.on_face(cell.node, side ^ 1)) faces[side ^ 1] += cube.cut_face(axis, false);
    }
  }
  cell.volume = body.size;
  cell.centre = body.centre();
  for (int side = 0; side < grid.sides(); ++side) {
    // A face that is all wet keeps its plain form, which an uncut neighbour will also use.
    if (faces[side].size > (1 - 1e-14) * whole.opening[side].area) continue;
    cell.opening[side] = faces[side].size > 0 ? Opening{faces[side].size, faces[side].centre()} : Opening{};
  }
}

void CellCutter::add_walls(CutLayer& cells, std::vector<Facet>& facets) const {
  const Grid& grid = domain_.grid();
  assign_patches(grid, equation_, facets);
  const std::vector<BoundaryPiece> pieces = merge_facets(grid.dimension(), facets);

  // A condition on u is taken at the foot of the normal from the node, where extrapolating along
  // the normal is exact for linear u. A given flux is best taken at the centroid.
  std::vector<Site> sites;
  std::vector<double> distances;
  for (const BoundaryPiece& piece : pieces) {
    const Node& node = cells[piece.owner].node;
    const Point position = grid.position(node);
    Site& site = sites.emplace_back(piece.site);
    double distance = dot(site.at - position, site.normal);
    distance = domain_.is_inside(node) ? std::max(distance, 1e-9 * grid.min_spacing()) : std::min(distance, 0.0);
    distances.push_back(distance);
    if (equation_.condition(site.surface).type != ConditionType::neumann) site.at = position + distance * site.normal;
  }
  const std::vector<Condition> conditions = equation_.conditions_at(grid, sites);

  for (std::size_t i = 0; i < pieces.size(); ++i) {
    CutCell& cell = cells[pieces[i].owner];
    const Condition& c = conditions[i];
    const Wall wall{sites[i].surface, c, pieces[i].area, distances[i]};
    // Extrapolating backwards to a stiff condition would turn the diagonal negative.
    const bool rules = c.b + c.a * wall.distance <= c.b / 2;
    if (rules && (!cell.ruling_wall || wall.area > cell.walls[*cell.ruling_wall].area)) {
      cell.ruling_wall = cell.walls.size();
      cell.ruling_site = sites[i];
    }
    cell.walls.push_back(wall);
  }
}

CutLayer CellCutter::cut(Index layer) {
  CutLayer cells;
  cells.reserve(domain_.near_boundary().numbers({layer, layer + 1}).size());
  domain_.near_boundary().for_each({layer, layer + 1}, [&](const Node& node, Index /*number*/) {
    cells.emplace_back().node = node;
  });
  sample(cells);
  std::vector<Facet> facets;
  for (Index i = 0; i < std::ssize(cells); ++i) measure(cells[i], i, facets);
  add_walls(cells, facets);
  return cells;
}

}  // namespace phifd
