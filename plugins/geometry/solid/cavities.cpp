#include "cavities.hpp"

#include <numeric>

namespace phifd::solid {
namespace {

bool contains(int outer, const Shell& inner, const Shells& shells, const TriangleTree& tree) {
  const Triangulation& mesh = tree.mesh();
  const Bounds& bounds = shells.all[outer].bounds;
  const double slack = 1e-6 * bounds.diagonal();
  if (bounds.distance(inner.bounds.lower) > slack || bounds.distance(inner.bounds.upper) > slack)
    return false;
  const auto is_outer = [&](int triangle) { return shells.shell_of[triangle] == outer; };
  const auto holds = [&](const Point& p) {
    bool touches = false;
    tree.for_each_near(p, slack, [&](int t) {
      touches = touches ||
                (is_outer(t) &&
                 norm(p - nearest_point(mesh.corners(t), unit(mesh.area_vector(t)), p)) <= slack);
      return slack;
    });
    return touches || tree.winding_number(p, is_outer) != 0;
  };
  // A pin that fills a bore has all its vertices on the body around it, but not its ends' middles.
  return std::all_of(inner.triangles.begin(), inner.triangles.end(), [&](int t) {
    const auto [a, b, c] = mesh.corners(t);
    return holds(a) && holds(b) && holds(c) && holds(a + 1.0 / 3 * ((b - a) + (c - a)));
  });
}

}  // namespace

Index turn_cavities(Triangulation& mesh, const Shells& shells, const TriangleTree& tree) {
  std::vector<int> by_size(shells.all.size());
  std::iota(by_size.begin(), by_size.end(), 0);
  std::stable_sort(by_size.begin(), by_size.end(),
                   [&](int a, int b) { return shells.all[a].volume < shells.all[b].volume; });
  std::vector<bool> is_cavity(shells.all.size());
  Index buried = 0;
  for (auto own = by_size.end(); own != by_size.begin();) {
    const Shell& shell = shells.all[*--own];
    const auto around = std::find_if(
        own + 1, by_size.end(), [&](int larger) { return contains(larger, shell, shells, tree); });
    if (around == by_size.end() || is_cavity[*around]) continue;
    is_cavity[*own] = shells.all[*around].was_reversed != shell.was_reversed;
    buried += is_cavity[*own] ? 0 : 1;
  }
  for (int t = 0; t < mesh.size(); ++t) {
    if (is_cavity[shells.shell_of[t]]) turn_over(mesh.triangles[t]);
  }
  return buried;
}

}  // namespace phifd::solid
