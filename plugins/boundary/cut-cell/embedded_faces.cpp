#include "embedded_faces.hpp"

#include <algorithm>
#include <phifd/finite_volume.hpp>

namespace phifd {
namespace {

/// K n/(n·K n). The flux is a derivative along it, and a step along it gains a unit along n.
Point conormal(const Grid& grid, const Equation& equation, const Site& site) {
  if (!equation.k_by_axis) return site.normal;
  PointList point;
  point.add(site.at);
  Point direction{};
  for (int axis = 0; axis < grid.dimension(); ++axis)
    direction[axis] =
        Equation{(*equation.k_by_axis)[axis]}.k_at(grid, point)[0] * site.normal[axis];
  return 1 / dot(direction, site.normal) * direction;
}

}  // namespace

void add_embedded_faces(const Domain& domain, const Equation& equation, ControlVolumeLayer& layer) {
  constexpr double flatness = 0.01;  // cells by which a piece's plane may miss the true boundary
  const Grid& grid = domain.grid();
  const std::vector<BoundaryPiece>& pieces = layer.boundary;

  // A condition on u is taken at the foot of the normal from the node, where extrapolating along
  // the normal is exact for linear u. A given flux is best taken at the centroid.
  std::vector<Site> sites;
  std::vector<double> distances;
  for (const BoundaryPiece& piece : pieces) {
    const Node& node = layer.cells[piece.owner].node;
    const Point position = grid.position(node);
    Site& site = sites.emplace_back(piece.site);
    double distance = dot(site.at - position, site.normal);
    if (domain.is_inside(node) && distance < -flatness * grid.min_spacing()) {
      distance = norm(site.at - position);  // round a re-entrant corner, there is no such foot
    } else {
      // Beside an exact edge, a node may be beyond one face and short of another.
      const bool is_short = domain.is_inside(node) ||
                            (site.face >= 0 && distance > least_distance * grid.min_spacing());
      distance = is_short ? std::max(distance, least_distance * grid.min_spacing())
                          : std::min(distance, 0.0);
      const BoundaryCondition& condition = equation.condition(site.surface);
      const Point foot = position + distance * conormal(grid, equation, site);
      if (condition.type != ConditionType::neumann &&
          (!condition.is_by_cell || grid.nearest_node(foot) == node))
        site.at = foot;
    }
    distances.push_back(distance);
  }
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);

  for (std::size_t i = 0; i < pieces.size(); ++i) {
    ControlVolume& cell = layer.cells[pieces[i].owner];
    std::vector<EmbeddedFace>& faces = cell.embedded_faces();
    std::optional<std::size_t>& eliminating = cell.eliminating_face();
    EmbeddedFace face{sites[i].surface, conditions[i],       pieces[i].area, distances[i], 1,
                      sites[i],         pieces[i].site.at[0]};
    add_coating(equation, cell.node, face);
    if (eliminates(face) && (!eliminating || pieces[i].area > faces[*eliminating].area))
      eliminating = faces.size();
    faces.push_back(face);
  }
}

}  // namespace phifd
