#include "meetings.hpp"

namespace phifd::solid {
namespace {

struct Flat {
  std::array<Point, 3> corners;
  Point normal;

  double height(const Point& p) const { return dot(p - corners[0], normal); }
  std::pair<double, double> heights(const Flat& other) const {
    return std::minmax(
        {height(other.corners[0]), height(other.corners[1]), height(other.corners[2])});
  }
  Point outwards(int edge) const { return cross(corners[(edge + 1) % 3] - corners[edge], normal); }

  /// Whether another lies `margin` or more beyond one of its edges.
  bool is_beside(const Flat& other, double margin) const {
    for (int e = 0; e < 3; ++e) {
      const Point out = outwards(e);
      const auto beyond = [&](int v) { return dot(other.corners[v] - corners[e], out); };
      if (std::min({beyond(0), beyond(1), beyond(2)}) >= margin * norm(out)) return true;
    }
    return false;
  }

  /// Whether another overlaps it, and lies within `gap` wherever it does.
  bool touches(const Flat& other, double gap) const {
    if (std::abs(dot(normal, other.normal)) < 0.99) return false;
    ClippedTriangle overlap(other.corners);
    for (int e = 0; e < 3; ++e)
      overlap.clip([&, out = outwards(e)](const Point& p) { return dot(p - corners[e], out); });
    const std::span<const Point> v = overlap.vertices();
    return !v.empty() && std::all_of(v.begin(), v.end(),
                                     [&](const Point& p) { return std::abs(height(p)) <= gap; });
  }

  std::vector<Cut> edges_of(const Flat& other) const {
    std::vector<Cut> edges;
    for (int e = 0; e < 3; ++e) {
      const Point& from = other.corners[e];
      const Point& to = other.corners[(e + 1) % 3];
      edges.push_back(
          {from - height(from) * normal, to - height(to) * normal, unit(cross(to - from, normal))});
    }
    return edges;
  }

  /// Where another meets its plane.
  std::vector<Cut> section_of(const Flat& other, double rounding) const {
    Point heights{};
    for (int v = 0; v < 3; ++v)
      heights[v] = std::abs(height(other.corners[v])) <= rounding ? 0 : height(other.corners[v]);
    std::vector<Point> ends;
    for (int v = 0; v < 3; ++v) {
      const int next = (v + 1) % 3;
      if (heights[v] == 0) ends.push_back(other.corners[v]);
      if (heights[v] * heights[next] < 0)
        ends.push_back(other.corners[v] + heights[v] / (heights[v] - heights[next]) *
                                              (other.corners[next] - other.corners[v]));
    }
    if (ends.size() != 2 || norm(ends[1] - ends[0]) <= rounding) return {};
    return {{ends[0], ends[1], unit(cross(ends[1] - ends[0], normal))}};
  }
};

class Finder {
 public:
  Finder(const Triangulation& mesh, const Shells& shells, const Tolerances& tolerances,
         Meetings& found)
      : mesh_(mesh), shells_(shells), tolerances_(tolerances), found_(found) {
    normals_.reserve(mesh.triangles.size());
    for (int t = 0; t < mesh.size(); ++t)
      normals_.push_back(is_degenerate(mesh, t, tolerances) ? Point{} : unit(mesh.area_vector(t)));
  }

  void meet(int first, int second) {
    const double gap = tolerances_.contact;
    const Flat a{mesh_.corners(first), normals_[first]};
    const Flat b{mesh_.corners(second), normals_[second]};
    if (a.normal == Point{} || b.normal == Point{}) return;
    const bool is_one_shell = shells_.shell_of[first] == shells_.shell_of[second];
    const Triangle& own = mesh_.triangles[first];
    const Triangle& other = mesh_.triangles[second];
    const bool are_neighbours =
        is_one_shell &&
        std::find_first_of(own.begin(), own.end(), other.begin(), other.end()) != own.end();
    const double margin = are_neighbours ? -tolerances_.rounding : gap;
    if (a.is_beside(b, margin) || b.is_beside(a, margin)) return;
    const auto [below_a, above_a] = a.heights(b);
    const auto [below_b, above_b] = b.heights(a);
    if (std::max(below_a, below_b) > gap || std::min(above_a, above_b) < -gap) return;

    const bool touch = a.touches(b, gap);
    if (touch) found_.contacts.emplace(first, second);
    if (touch || !are_neighbours) {
      found_.cuts.try_emplace(first);
      found_.cuts.try_emplace(second);
    }
    const bool cuts_a =
        add_cuts(first, a, touch ? a.edges_of(b) : a.section_of(b, tolerances_.rounding));
    const bool cuts_b =
        add_cuts(second, b, touch ? b.edges_of(a) : b.section_of(a, tolerances_.rounding));
    if (is_one_shell && cuts_a && cuts_b && !touch && std::max(below_a, below_b) < -gap &&
        std::min(above_a, above_b) > gap)
      found_.self_intersection = found_.cuts[first].back().from;
  }

 private:
  bool add_cuts(int triangle, const Flat& flat, std::vector<Cut> cuts) {
    std::erase_if(cuts, [&](Cut cut) {
      return !clip_to_triangle(cut, flat.corners, flat.normal, tolerances_.rounding);
    });
    for (Cut& cut : cuts) {
      clip_to_triangle(cut, flat.corners, flat.normal, 0);
      found_.cuts[triangle].push_back(cut);
    }
    return !cuts.empty();
  }

  const Triangulation& mesh_;
  const Shells& shells_;
  Tolerances tolerances_;
  Meetings& found_;
  std::vector<Point> normals_;
};

}  // namespace

bool is_degenerate(const Triangulation& mesh, int triangle, const Tolerances& tolerances) {
  return norm(mesh.area_vector(triangle)) <=
         tolerances.rounding * bounds_of(mesh.corners(triangle)).diagonal();
}

Meetings::Meetings(const TriangleTree& tree, const Shells& shells, const Tolerances& tolerances) {
  Finder finder(tree.mesh(), shells, tolerances, *this);
  tree.for_each_close_pair([&](int a, int b) { finder.meet(a, b); });
}

}  // namespace phifd::solid
