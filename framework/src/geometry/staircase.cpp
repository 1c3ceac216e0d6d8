#include "geometry/staircase.hpp"
#include "geometry/tolerances.hpp"

namespace phifd {
namespace {

/// A staircase has more area than the surface that it stands for. Unless it is the shape itself,
/// each face gets the true normal, and only the area that it shows in that direction.
void face_the_surface(const Domain& domain, const Point& centre, std::span<Facet> facets) {
  if (domain.shape().voxels != Voxels::none) return;
  PointList point;
  point.add(centre);
  const Point normal = unit(domain.gradient_at(point)[0]);
  for (Facet& facet : facets) {
    const double slant = dot(normal, facet.normal);
    if (slant <= tolerance::least_step_cosine) continue;
    facet.normal = normal;
    facet.area *= slant;
  }
}

}  // namespace

void add_cell_face(const Grid& grid, const Node& node, int side, std::vector<Facet>& facets) {
  const int axis = side_axis(side);
  const auto half_edge = [&](int turns) {
    const int along = (axis + turns) % grid.dimension();
    Point half{};
    half[along] = grid.spacing(along) / 2;
    return half;
  };
  const Point centre = grid.position(node) + side_sign(side) * half_edge(0);
  Facet facet{.area = grid.cell_volume() / grid.spacing(axis) / (grid.dimension() - 1),
              .owner = grid.id(node)};
  facet.normal[axis] = side_sign(side);
  if (grid.dimension() == 2) {
    facet.vertex = {centre - half_edge(1), centre + half_edge(1)};
    return facets.push_back(facet);
  }
  const Point diagonal = half_edge(1) + half_edge(2);
  for (const double sign : {-1, 1}) {
    facet.vertex = {centre - diagonal, centre + diagonal,
                    centre + sign * (half_edge(1) - half_edge(2))};
    facets.push_back(facet);
  }
}

ControlVolume step_cell(const Domain& domain, const Node& node, std::vector<Facet>* facets) {
  const Grid& grid = domain.grid();
  ControlVolume cell = ControlVolume::whole(grid, node);
  for (int side = 0; side < grid.sides(); ++side) {
    if (grid.on_face(node, side) || domain.is_inside(neighbour(node, side))) continue;
    if (facets != nullptr) {
      add_cell_face(grid, node, side, *facets);
      face_the_surface(domain, cell.apertures()[side].centre,
                       std::span(*facets).last(grid.dimension() - 1));
    }
    cell.apertures()[side] = {};
  }
  return cell;
}

std::optional<Point> first_step(const Domain& domain, Range layers) {
  for (Index layer = layers.begin; layer < layers.end; ++layer) {
    // Between full layers there is none, and an open sample has many.
    const Range around = Range{layer, layer + 1}.grown(1).within(domain.grid().layers());
    if (domain.inside().numbers(around).size() == around.size() * domain.grid().layer_size())
      continue;
    const std::vector<Crossing> crossings = domain.crossings({layer, layer + 1});
    if (!crossings.empty()) return crossings[0].at;
  }
  return std::nullopt;
}

}  // namespace phifd
