// Judges the boundary by differences of φ at the two ends of each cut edge. All three measures are
// relative to |∇φ| h, so neither the scale of φ nor the unit of length matters.
#include "geometry/diagnose.hpp"

namespace phifd {
namespace {

constexpr double max_turn = 0.25;    // radians that the normal turns from one node to the next
constexpr double max_stretch = 0.6;  // relative change of |∇φ| from one node to the next
constexpr double max_kink = 0.04;    // fourth difference: θ at a crease of angle θ, else (κh)³

/// The largest of the three measures over its limit.
double roughness(const Domain& domain, Node node) {
  const Grid& grid = domain.grid();
  const int dimension = grid.dimension();
  for (int a = 0; a < dimension; ++a) {
    if (grid.cells(a) < 4) return 2;
    node[a] = std::clamp<Index>(node[a], 2, grid.cells(a) - 2);
  }
  const double* phi = &domain.phi_on_line(grid.line(node))[node[0]];
  const Node stride{1, grid.nodes(0), grid.nodes(0) * grid.nodes(1)};
  const Point gradient = domain.difference_gradient(node);
  const double slope = norm(gradient);
  if (!(slope > 0)) return 1e3;
  const Point normal = 1 / slope * gradient;

  double turn = 0;
  double stretch = 0;
  double kink = 0;
  for (int a = 0; a < dimension; ++a) {
    const Index s = stride[a];
    Point change{};  // of ∇φ over one step along a
    for (int b = 0; b < dimension; ++b) {
      const Index t = stride[b];
      const double second = a == b ? phi[s] - 2 * phi[0] + phi[-s]
                                   : (phi[s + t] - phi[s - t] - phi[t - s] + phi[-s - t]) / 4;
      change[b] = second / grid.spacing(b);
    }
    const double along = dot(change, normal);
    turn += std::max(0.0, dot(change, change) - along * along);
    stretch += along * along;
    const double fourth = phi[2 * s] - 4 * phi[s] + 6 * phi[0] - 4 * phi[-s] + phi[-2 * s];
    kink = std::max(kink, std::abs(fourth) / grid.spacing(a));
  }
  return std::max({std::sqrt(turn) / max_turn, std::sqrt(stretch) / max_stretch, kink / max_kink}) / slope;
}

/// Follows the turn of the true normal into ever shorter stretches. A crease keeps its angle.
bool is_crease(const Domain& domain, const Node& node) {
  const Grid& grid = domain.grid();
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    Point from = grid.position(shifted(node, axis, -std::min<Index>(2, node[axis])));
    Point to = grid.position(shifted(node, axis, std::min<Index>(2, grid.cells(axis) - node[axis])));
    double turn = 0;
    for (int pass = 0; pass < 7; ++pass) {
      PointList points;
      const Point split = from + 0.499 * (to - from);  // off the nodes, where creases often lie
      for (const Point& p : {from, split, to}) points.add(p);
      const std::vector<Point> g = domain.gradient_at(points);
      const double first = norm(unit(g[0]) - unit(g[1]));
      const double second = norm(unit(g[1]) - unit(g[2]));
      (first > second ? to : from) = split;
      turn = std::max(first, second);
    }
    if (turn > 0.1) return true;
  }
  return false;
}

/// The first side of `node` across which φ changes sign, or -1.
int cut_side(const Domain& domain, const Node& node) {
  for (int side = 0; side < domain.grid().sides(); ++side) {
    const Node other = neighbour(node, side);
    if (domain.grid().contains(other) && (domain.phi(other) < 0) != (domain.phi(node) < 0)) return side;
  }
  return -1;
}

}  // namespace

std::vector<Suspect> find_roughness(const Domain& domain, Range slab, bool faceted) {
  const Grid& grid = domain.grid();
  double worst = faceted ? -1 : 1;
  std::optional<Node> place;
  domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
    if (domain.phi(node) != 0 && cut_side(domain, node) < 0) return;
    if (const double measure = roughness(domain, node); measure > worst) {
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
                           0.5 * (grid.position(*place) + grid.position(other)), {}}};
  domain.sharpen(edge);
  PointList root;
  root.add(edge[0].at);
  const double mean_slope =
      std::abs(domain.phi(other) - domain.phi(*place)) / grid.spacing(side_axis(side));
  Finding::Kind kind = Finding::Kind::curvature;
  if (norm(domain.gradient_at(root)[0]) < 0.02 * mean_slope) {
    kind = Finding::Kind::flat_level_set;
  } else if (is_crease(domain, *place)) {
    kind = Finding::Kind::corner;
  }
  return {{{kind, edge[0].at}, worst}};
}

}  // namespace phifd
