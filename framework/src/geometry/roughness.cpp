// Judges the boundary by differences of φ at the two ends of each cut edge. All three measures are
// relative to |∇φ| h, so neither the scale of φ nor the unit of length matters.
#include "geometry/diagnose.hpp"
#include "geometry/tolerances.hpp"

namespace phifd {
namespace {

/// The largest of the three measures over its limit.
double roughness(const Domain& domain, const SmoothnessLimits& limits, Node node) {
  constexpr double too_few_cells = 2;  // to take fourth differences, so not shown to be smooth
  constexpr double no_slope = 1e3;     // worse than any other place
  const Grid& grid = domain.grid();
  const int dimension = grid.dimension();
  for (int a = 0; a < dimension; ++a) {
    if (grid.cells(a) < 4) return too_few_cells;
    node[a] = std::clamp<Index>(node[a], 2, grid.cells(a) - 2);
  }
  const auto phi = [&](int a, Index along_a, int b = 0, Index along_b = 0) {
    return domain.phi(shifted(shifted(node, a, along_a), b, along_b));
  };
  const Point gradient = domain.difference_gradient(node);
  const double slope = norm(gradient);
  if (!(slope > 0)) return no_slope;
  const Point normal = 1 / slope * gradient;

  const double centre = domain.phi(node);
  std::array<Point, 3> second{};
  for (int a = 0; a < dimension; ++a) {
    second[a][a] = phi(a, 1) - 2 * centre + phi(a, -1);
    for (int b = 0; b < a; ++b) {
      second[a][b] = second[b][a] =
          (phi(a, 1, b, 1) - phi(a, 1, b, -1) - phi(a, -1, b, 1) + phi(a, -1, b, -1)) / 4;
    }
  }

  double turn = 0;
  double stretch = 0;
  double kink = 0;
  double bulge = 0;  // has the sign of the mean curvature
  for (int a = 0; a < dimension; ++a) {
    Point change{};  // of ∇φ over one step along a
    for (int b = 0; b < dimension; ++b) change[b] = second[a][b] / grid.spacing(b);
    const double along = dot(change, normal);
    turn += std::max(0.0, dot(change, change) - along * along);
    stretch += along * along;
    bulge += (change[a] - along * normal[a]) / grid.spacing(a);
    const double fourth = phi(a, 2) - 2 * centre + phi(a, -2) - 4 * second[a][a];
    kink = std::max(kink, std::abs(fourth) / grid.spacing(a));
  }
  turn = std::sqrt(turn) / slope;
  const double max_turn = bulge > 0 ? limits.convex_turn : limits.concave_turn;
  // A fourth difference is θ at a crease of angle θ, and 3 (κh)³ on a smooth curve.
  const double smooth_kink = 3 * turn * turn * turn;
  return std::max({turn / max_turn, std::sqrt(stretch) / slope / limits.stretch,
                   kink / slope / (limits.kink + smooth_kink)});
}

/// Follows the true normal in fine steps along each axis. At a crease one step turns it far more
/// than the others do.
bool is_crease(const Domain& domain, const Node& node) {
  constexpr int samples = 256;
  constexpr double reach = 1.5;  // cells from the boundary
  const Grid& grid = domain.grid();
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const Point from = grid.position(shifted(node, axis, -std::min<Index>(2, node[axis])));
    const Point to =
        grid.position(shifted(node, axis, std::min<Index>(2, grid.cells(axis) - node[axis])));
    PointList points;
    for (int i = 0; i < samples; ++i) points.add(from + (i + 0.5) / samples * (to - from));
    const std::vector<double> phi = domain.phi_at(points);
    const std::vector<Point> gradient = domain.gradient_at(points);
    const auto turn = [&](int i) { return norm(unit(gradient[i + 1]) - unit(gradient[i])); };
    for (int i = 2; i + 3 < samples; ++i) {
      // φ may also crease away from the boundary, as a distance does at a disc's centre.
      const bool is_near = std::abs(phi[i]) < reach * grid.max_spacing() * norm(gradient[i]);
      if (is_near && turn(i) > tolerance::least_crease_angle + 2 * (turn(i - 2) + turn(i + 2)))
        return true;
    }
  }
  return false;
}

/// The first side of `node` across which φ changes sign, or -1.
int cut_side(const Domain& domain, const Node& node) {
  for (int side = 0; side < domain.grid().sides(); ++side) {
    const Node other = neighbour(node, side);
    if (domain.grid().contains(other) && (domain.phi(other) < 0) != (domain.phi(node) < 0))
      return side;
  }
  return -1;
}

}  // namespace

std::vector<Suspect> find_roughness(const Domain& domain, const SmoothnessLimits& limits,
                                    Range slab) {
  const Grid& grid = domain.grid();
  const bool faceted = domain.shape().faceted;
  double worst = faceted ? -1 : 1;
  std::optional<Node> place;
  domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
    if (grid.is_image(node) || (domain.phi(node) != 0 && cut_side(domain, node) < 0)) return;
    if (const double measure = roughness(domain, limits, node); measure > worst) {
      worst = measure;
      place = node;
    }
  });
  if (!place) return {};
  const int side = cut_side(domain, *place);
  if (faceted || side < 0) return {{{Finding::Kind::corner, grid.position(*place)}, worst}};

  const bool from_inside = domain.is_inside(*place);
  const Node other = neighbour(*place, side);
  std::array edge{Crossing{from_inside ? *place : other, from_inside ? side : side ^ 1, 0.5,
                           0.5 * (grid.position(*place) + grid.position(other))}};
  domain.refine_roots(edge);
  PointList root;
  root.add(edge[0].at);
  const double mean_slope =
      std::abs(domain.phi(other) - domain.phi(*place)) / grid.spacing(side_axis(side));
  Finding::Kind kind = Finding::Kind::curvature;
  if (norm(domain.gradient_at(root)[0]) < tolerance::vanishing_slope * mean_slope) {
    kind = Finding::Kind::flat_level_set;
  } else if (is_crease(domain, *place)) {
    kind = Finding::Kind::corner;
  }
  return {{{kind, edge[0].at}, worst}};
}

}  // namespace phifd
