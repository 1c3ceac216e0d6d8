#include "polygons.hpp"

#include <fmt/format.h>

#include <limits>
#include <phifd/error.hpp>
#include <phifd/text.hpp>

namespace phifd::solid {
namespace {

/// Cuts ears off a polygon, as it is seen along its mean normal. Whatever it cuts, the triangles
/// add up to the polygon; if all are ears, they do not overlap either.
class EarClipper {
 public:
  EarClipper(const std::vector<Point>& vertices, std::span<const Index> corners)
      : vertices_(vertices), ring_(corners.begin(), corners.end()) {
    for (std::size_t i = 2; i < ring_.size(); ++i)
      normal_ += cross(at(i - 1) - at(0), at(i) - at(0));
    flat_ = 1e-12 * dot(normal_, normal_);
  }

  void add_triangles(std::vector<std::array<int, 3>>& triangles) {
    std::vector<Point> hollows;
    for (std::size_t i = 0; i < ring_.size(); ++i) {
      if (turn(at(i), at(i + 1), at(i + 2)) <= flat_) hollows.push_back(at(i + 1));
    }
    // Without a limit on the misses, a polygon that crosses itself would take cubic time.
    std::size_t patience = 64 * ring_.size();
    for (std::size_t i = 0, misses = 0; ring_.size() > 2;) {
      if (misses < ring_.size() && patience > 0 && !is_ear(i, hollows)) {
        ++i, ++misses, --patience;
        continue;
      }
      triangles.push_back({number(i), number(i + 1), number(i + 2)});
      const std::size_t tip = (i + 1) % ring_.size();
      i = i % ring_.size() - (tip == 0 ? 1 : 0);
      ring_.erase(ring_.begin() + static_cast<Index>(tip));
      misses = 0;
    }
  }

 private:
  int number(std::size_t i) const { return static_cast<int>(ring_[i % ring_.size()]); }
  const Point& at(std::size_t i) const { return vertices_[number(i)]; }
  double turn(const Point& a, const Point& b, const Point& c) const {
    return dot(cross(b - a, c - a), normal_);
  }

  /// A corner that lies on the diagonal spoils an ear as much as one within it.
  bool is_ear(std::size_t first, const std::vector<Point>& hollows) const {
    const Point& a = at(first);
    const Point& b = at(first + 1);
    const Point& c = at(first + 2);
    return turn(a, b, c) > flat_ &&
           std::none_of(hollows.begin(), hollows.end(), [&](const Point& p) {
             return p != a && p != b && p != c &&
                    std::min({turn(a, b, p), turn(b, c, p), turn(c, a, p)}) >= -flat_;
           });
  }

  const std::vector<Point>& vertices_;
  std::vector<Index> ring_;
  Point normal_{};
  double flat_ = 0;
};

void check_corners(const Polygons& polygons) {
  constexpr std::size_t most = std::numeric_limits<int>::max() / 4;
  if (polygons.vertices.size() > most || polygons.corners.size() > most)
    throw InputError(fmt::format("a mesh has at most {} corners", most));
  for (const Index corner : polygons.corners) {
    if (corner < 0 || corner >= std::ssize(polygons.vertices)) {
      throw InputError(fmt::format(
          "a face uses vertex {}, counted from 1, and the file has {}; it is truncated or corrupt",
          corner + 1, polygons.vertices.size()));
    }
    if (!std::isfinite(norm(polygons.vertices[corner])))
      throw InputError("a vertex is not finite; the file is corrupt");
  }
}

}  // namespace

void Polygons::begin_face(const std::vector<std::string>& names) {
  if (face_names.empty() || (!face.empty() && face.back() + 1 == std::ssize(face_names)))
    face_names.emplace_back();
  std::vector<std::string>& own = face_names.back() = {};
  for (std::string name : names) {
    // A comma would split it in a list.
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return c == ',' || c < ' '; }, '_');
    name = unquote(trim(name));
    if (!name.empty() && std::find(own.begin(), own.end(), name) == own.end()) own.push_back(name);
  }
}

void Polygons::end_polygon() {
  if (face_names.empty()) face_names.emplace_back();
  ends.push_back(std::ssize(corners));
  face.push_back(static_cast<int>(face_names.size() - 1));
}

void Polygons::add_triangle(const std::array<Point, 3>& points) {
  for (const Point& point : points) {
    corners.push_back(std::ssize(vertices));
    vertices.push_back(point);
  }
  end_polygon();
}

Triangulation triangulate(const Polygons& polygons) {
  constexpr std::size_t longest = 50'000;
  check_corners(polygons);
  Triangulation mesh{polygons.vertices, {}, {}, polygons.face_names};
  Index begin = 0;
  for (std::size_t p = 0; p < polygons.ends.size(); begin = polygons.ends[p++]) {
    const auto own = std::span(polygons.corners).subspan(begin, polygons.ends[p] - begin);
    if (own.size() > longest)
      throw InputError(fmt::format("a polygon has at most {} corners; export triangles", longest));
    if (own.size() == 3)
      mesh.triangles.push_back(
          {static_cast<int>(own[0]), static_cast<int>(own[1]), static_cast<int>(own[2])});
    if (own.size() > 3) EarClipper(mesh.vertices, own).add_triangles(mesh.triangles);
    mesh.face.resize(mesh.triangles.size(), polygons.face[p]);
  }
  if (mesh.triangles.empty()) throw InputError("the file holds no triangles, and no other faces");
  mesh.face_names.resize(mesh.face.back() + 1);
  return mesh;
}

}  // namespace phifd::solid
