#include "geometry/boundary_quadrature.hpp"
#include "geometry/tolerances.hpp"
#include "phifd/projection.hpp"

namespace phifd {
namespace {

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
  project_onto_boundary(domain, points);

  std::vector<BoundaryPiece> pieces;
  const Point* own = points.data();
  for (const Facet& facet : facets) {
    const double outward =
        dot(facet.area_vector(dimension), facet.normal) * facet.area < 0 ? -1 : 1;
    for (const Corners& corners : parts) {
      const Facet part{{own[corners[0]], own[corners[1]], own[corners[2]]}};
      const Point area = outward * part.area_vector(dimension);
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

Point along_box(const Grid& grid, const Point& at, Point direction) {
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double inset =
        std::min(at[axis] - grid.box().lower[axis], grid.box().upper[axis] - at[axis]);
    if (inset < tolerance::on_box * grid.spacing(axis)) direction[axis] = 0;
  }
  return direction;
}

std::vector<Point> project_onto_boundary(const Domain& domain, std::vector<Point>& points) {
  const Grid& grid = domain.grid();
  const auto listed = [](std::span<const Projected> moving) {
    PointList list;
    for (const Projected& point : moving) list.add(point.at);
    return list;
  };
  std::vector<Projected> moving;
  for (const Point& at : points) moving.push_back({at});
  // The points are so near that the gradient at the start serves both passes.
  std::vector<Point> gradients = domain.gradient_at(listed(moving));
  for (std::size_t i = 0; i < points.size(); ++i)
    moving[i].gradient = along_box(grid, points[i], gradients[i]);
  const auto sample = [&](std::span<Projected> all) {
    const std::vector<double> phi = domain.phi_at(listed(all));
    for (std::size_t i = 0; i < all.size(); ++i) all[i].phi = phi[i];
  };
  project(moving, {.passes = 2}, sample, [&](std::size_t i, const Point& step) {
    return norm(step) < grid.max_spacing() ? std::optional(moving[i].at + step) : std::nullopt;
  });
  std::ranges::transform(moving, points.begin(), &Projected::at);
  return gradients;
}

Point just_inside(const Domain& domain, const Site& site) {
  std::vector<Point> point{site.at};
  for (int pass = 0; pass < 2; ++pass) project_onto_boundary(domain, point);
  return point[0] - tolerance::just_inside * domain.grid().min_spacing() * site.normal;
}

std::vector<BoundaryPiece> boundary_quadrature(const Domain& domain,
                                               const std::vector<Facet>& facets, int order) {
  return order > 2 ? extrapolated_rule(domain, facets)
                   : merge_facets(domain.grid().dimension(), facets);
}

}  // namespace phifd
