#include "geometry/creases.hpp"

#include <Eigen/Dense>

#include "geometry/boundary_quadrature.hpp"
#include "geometry/grid_cells.hpp"
#include "geometry/tolerances.hpp"

namespace phifd {
namespace {

/// The points moved onto the boundary, with its normals.
std::vector<Site> on_boundary(const Domain& domain, std::vector<Point> points) {
  // A vertex midway between two faces must go to the same one from each cell that has it.
  constexpr Point tie_break{1e-7, 0.83e-7, 0.61e-7};
  const Grid& grid = domain.grid();
  for (Point& p : points) {
    const Point nudge = along_box(grid, p, tie_break);
    for (int axis = 0; axis < grid.dimension(); ++axis) p[axis] += nudge[axis] * grid.spacing(axis);
  }
  const std::vector<Point> gradients = project_onto_boundary(domain, points);
  std::vector<Site> sites(points.size());
  for (std::size_t i = 0; i < sites.size(); ++i) sites[i] = {points[i], unit(gradients[i])};
  return sites;
}

/// The point nearest to the sites' middle that lies on all their tangent planes, and on the box if
/// they all do. Nothing if it is far away, as it is between the sides of a thin plate.
std::optional<Point> meeting_point(const Grid& grid, const std::vector<Site>& sites) {
  const auto count = std::ssize(sites);
  Point middle{};
  for (const Site& site : sites) middle += 1 / static_cast<double>(count) * site.at;
  Eigen::Matrix3d planes = Eigen::Matrix3d::Zero();
  Eigen::Vector3d heights = Eigen::Vector3d::Zero();
  for (Index i = 0; i < count; ++i) {
    const Point free = along_box(grid, middle, sites[i].normal);
    planes.row(i) << free[0], free[1], free[2];
    heights[i] = dot(sites[i].normal, sites[i].at - middle);
  }
  const Eigen::Vector3d step = planes.completeOrthogonalDecomposition().solve(heights);
  if (!(step.norm() < 3 * grid.max_spacing())) return std::nullopt;
  return middle + Point{step[0], step[1], step[2]};
}

/// On curved faces the tangents are taken again, from ever nearer.
std::optional<Point> crease_point(const Domain& domain, std::vector<Site> sites) {
  constexpr int passes = 3;
  constexpr double approach = 0.8;  // each pass then divides the error by 25
  std::optional<Point> point = meeting_point(domain.grid(), sites);
  for (int pass = 0; pass < passes && point; ++pass) {
    std::vector<Point> nearer;
    for (const Site& site : sites) nearer.push_back(site.at + approach * (*point - site.at));
    const std::vector<Site> moved = on_boundary(domain, nearer);
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (dot(moved[i].normal, sites[i].normal) > tolerance::crease_cosine) sites[i] = moved[i];
    }
    point = meeting_point(domain.grid(), sites);
  }
  return point;
}

void add_split(const Domain& domain, const Facet& facet, const Site* vertex,
               std::vector<Facet>& parts) {
  const int dimension = domain.grid().dimension();
  const double outward = dot(facet.area_vector(dimension), facet.normal) < 0 ? -1 : 1;
  // Added points have no normal, so a part's sum of normals is that of its face.
  const auto add = [&](const Site& a, const Site& b, const Site& c) {
    Facet part = facet;
    part.vertex = {a.at, b.at, c.at};
    const Point area = outward * part.area_vector(dimension);
    const double sign = dot(area, a.normal + b.normal + c.normal) < 0 ? -1 : 1;
    part.normal = sign * unit(area);
    part.area = sign * norm(area);
    if (part.area != 0) parts.push_back(part);
  };

  std::vector<Site> ring;
  std::vector<std::size_t> added;
  for (int v = 0; v < dimension; ++v) {
    ring.push_back(vertex[v]);
    const Site& next = vertex[(v + 1) % dimension];
    if ((dimension == 2 && v == 1) || dot(vertex[v].normal, next.normal) > tolerance::crease_cosine)
      continue;
    if (const std::optional<Point> point = crease_point(domain, {vertex[v], next})) {
      added.push_back(ring.size());
      ring.push_back({*point});
    }
  }
  const std::size_t count = ring.size();
  if (dimension == 2) {
    for (std::size_t i = 0; i + 1 < count; ++i) add(ring[i], ring[i + 1], {});
    return;
  }
  const std::optional<Point> corner =
      added.size() == 3 ? crease_point(domain, {vertex, vertex + 3}) : std::nullopt;
  const std::size_t start = added.empty() ? 0 : added[0];
  const Site apex = corner ? Site{*corner} : ring[start];
  for (std::size_t i = 0; i < count; ++i)
    add(apex, ring[(start + i) % count], ring[(start + i + 1) % count]);
}

}  // namespace

bool may_hold_a_crease(const Domain& domain, const Node& lowest) {
  std::array<Point, 8> normals{};
  for (unsigned m = 0; m < 1U << domain.grid().dimension(); ++m) {
    normals[m] = unit(domain.difference_gradient(lowest + corner_step(m)));
    for (unsigned other = 0; other < m; ++other) {
      if (dot(normals[m], normals[other]) < tolerance::no_crease_cosine) return true;
    }
  }
  return false;
}

void restore_creases(const Domain& domain, std::vector<Facet>& facets, std::size_t first) {
  const int dimension = domain.grid().dimension();
  const std::vector<Facet> chamfered(facets.begin() + static_cast<Index>(first), facets.end());
  facets.resize(first);
  std::vector<Point> points;
  for (const Facet& facet : chamfered)
    points.insert(points.end(), facet.vertex.begin(), facet.vertex.begin() + dimension);
  const std::vector<Site> vertices = on_boundary(domain, points);
  for (std::size_t i = 0; i < chamfered.size(); ++i)
    add_split(domain, chamfered[i], &vertices[i * dimension], facets);
}

}  // namespace phifd
