#include "geometry/boundary_quadrature.hpp"

namespace phifd {
namespace {

/// Moves points that are O(h²) from the boundary onto it, by Newton's method along the gradient.
/// A point on the box stays on it. Equal points move alike, so that facets stay joined.
void project(const Domain& domain, std::vector<Point>& points) {
  const Grid& grid = domain.grid();
  const auto listed = [&] {
    PointList list;
    for (const Point& p : points) list.add(p);
    return list;
  };
  std::vector<Point> direction = domain.gradient_at(listed());
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const double inset = std::min(points[i][axis] - grid.box().lower[axis],
                                    grid.box().upper[axis] - points[i][axis]);
      if (inset < 1e-9 * grid.spacing(axis)) direction[i][axis] = 0;
    }
  }
  for (int pass = 0; pass < 2; ++pass) {
    const std::vector<double> phi = domain.phi_at(listed());
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Point step = -phi[i] / dot(direction[i], direction[i]) * direction[i];
      if (norm(step) < grid.min_spacing() / 2) points[i] += step;
    }
  }
}

/// The midpoint rule on each facet and on its halves or quarters, all with their vertices on the
/// true boundary, combined by Richardson's extrapolation: (4·fine − coarse)/3.
std::vector<BoundaryPiece> extrapolated_rule(const Domain& domain,
                                             const std::vector<Facet>& facets) {
  using Corners =
      std::array<int, 3>;  // 0 to 2 are the vertices, 3 + i the middle of the edge from i
  const int dimension = domain.grid().dimension();
  const std::vector<Corners> parts =
      dimension == 2 ? std::vector<Corners>{{0, 1}, {0, 2}, {2, 1}}
                     : std::vector<Corners>{{0, 1, 2}, {0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {3, 4, 5}};
  const int edges = dimension == 2 ? 1 : 3;
  std::vector<Point> points;
  for (const Facet& facet : facets) {
    for (int v = 0; v < dimension; ++v) points.push_back(facet.vertex[v]);
    for (int e = 0; e < edges; ++e)
      points.push_back(0.5 * (facet.vertex[e] + facet.vertex[(e + 1) % dimension]));
  }
  project(domain, points);

  const auto area_vector = [&](const std::array<Point, 3>& v) {
    return dimension == 2 ? cross(v[1] - v[0], {0, 0, 1}) : 0.5 * cross(v[1] - v[0], v[2] - v[0]);
  };
  std::vector<BoundaryPiece> pieces;
  const Point* own = points.data();
  for (const Facet& facet : facets) {
    const double outward = dot(area_vector(facet.vertex), facet.normal) < 0 ? -1 : 1;
    for (const Corners& corners : parts) {
      const Facet part{{own[corners[0]], own[corners[1]], own[corners[2]]}};
      const Point area = outward * area_vector(part.vertex);
      // A sliver may be turned over by the projection; it then counts against its neighbours.
      const double sign = dot(area, facet.normal) < 0 ? -1 : 1;
      const double weight = &corners == parts.data() ? -1.0 / 3 : 4.0 / 3;
      if (norm(area) == 0) continue;
      pieces.push_back({{part.centre(dimension), sign * unit(area), facet.surface},
                        sign * weight * norm(area),
                        facet.owner});
    }
    own += dimension + edges;
  }
  return pieces;
}

}  // namespace

std::vector<BoundaryPiece> boundary_quadrature(const Domain& domain,
                                               const std::vector<Facet>& facets, int order) {
  return order > 2 ? extrapolated_rule(domain, facets)
                   : merge_facets(domain.grid().dimension(), facets);
}

}  // namespace phifd
