#include <numeric>

#include "base/bracket.hpp"
#include "geometry/kept_cuts.hpp"
#include "geometry/tolerances.hpp"
#include "phifd/domain.hpp"

namespace phifd {
namespace {

void place(Crossing& crossing, const Grid& grid, double fraction) {
  const int axis = side_axis(crossing.side);
  crossing.fraction = fraction;
  crossing.at = grid.position(crossing.node);
  crossing.at[axis] += side_sign(crossing.side) * fraction * grid.spacing(axis);
}

}  // namespace

Crossing Domain::crossing(const Node& inside, int side) const {
  Crossing found{inside, side, 0, {}};
  place(found, grid_, phi(inside) / (phi(inside) - phi(neighbour(inside, side))));
  return found;
}

std::vector<Crossing> Domain::crossings(Range layers) const {
  std::vector<Crossing> found;
  const auto add = [&](const Node& node, Index /*number*/) {
    if (phi(node) >= 0) return;
    for (int side = 0; side < grid_.sides(); ++side) {
      const Node outer = neighbour(node, side);
      if (!grid_.contains(outer) || phi(outer) < 0) continue;
      found.push_back(crossing(node, side));
    }
  };
  (grid_.is_centred() ? inside_ : near_)->for_each(layers, add);
  return found;
}

Point Domain::normal(const Crossing& crossing) const {
  const double t = crossing.fraction;
  Point normal{};
  if (!grid_.is_centred()) {
    normal = unit((1 - t) * difference_gradient(crossing.node) +
                  t * difference_gradient(neighbour(crossing.node, crossing.side)));
  }
  if (normal == Point{}) normal[side_axis(crossing.side)] = side_sign(crossing.side);
  return normal;
}

std::vector<Point> Domain::refine_roots(std::span<Crossing> crossings) const {
  if (!kept_cuts_) return find_roots(crossings);
  auto& roots = kept_cuts_->roots;
  std::vector<Crossing> missing;
  for (const Crossing& edge : crossings) {
    if (roots.find({edge.node, edge.side}) == nullptr) missing.push_back(edge);
  }
  std::vector<Point> normals = missing.empty() ? std::vector<Point>{} : find_roots(missing);
  for (std::size_t i = 0; i < missing.size(); ++i)
    roots.keep({missing[i].node, missing[i].side}, {missing[i], normals[i]});
  normals.resize(crossings.size());
  for (std::size_t i = 0; i < crossings.size(); ++i)
    std::tie(crossings[i], normals[i]) = *roots.find({crossings[i].node, crossings[i].side});
  return normals;
}

std::vector<Point> Domain::find_roots(std::span<Crossing> crossings) const {
  std::vector<Bracket> brackets;
  brackets.reserve(crossings.size());
  for (const Crossing& edge : crossings)
    brackets.push_back({{0, phi(edge.node)}, {1, phi(neighbour(edge.node, edge.side))}});
  // All edges advance together, so that the level set is evaluated in batches.
  std::vector<std::size_t> moving(crossings.size());
  std::iota(moving.begin(), moving.end(), 0);
  PointList points;
  for (int pass = 0; pass < 60 && !moving.empty(); ++pass) {
    points.clear();
    for (const std::size_t i : moving) points.add(crossings[i].at);
    const std::vector<double> values = phi_at(points);
    std::size_t next = 0;
    std::erase_if(moving, [&](std::size_t i) {
      const double before = crossings[i].fraction;
      brackets[i].narrow({before, values[next++]});
      place(crossings[i], grid_, brackets[i].guess());
      return std::abs(crossings[i].fraction - before) < tolerance::root;
    });
  }

  points.clear();
  for (const Crossing& crossing : crossings) points.add(crossing.at);
  std::vector<Point> normals = gradient_at(points);
  for (std::size_t i = 0; i < crossings.size(); ++i) {
    normals[i] = unit(normals[i]) != Point{} ? unit(normals[i]) : normal(crossings[i]);
  }
  return normals;
}

}  // namespace phifd
