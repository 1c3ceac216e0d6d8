#include "unite.hpp"

#include <map>
#include <set>

namespace phifd::solid {
namespace {

enum class Place : char { unknown, boundary, buried, inside_out };

class Judge {
 public:
  Judge(const TriangleTree& tree, const Meetings& meetings, const Tolerances& tolerances)
      : tree_(tree), meetings_(meetings), gap_(tolerances.contact) {}

  /// Of a piece of a triangle that no cut runs through. Of several that lie on each other and face
  /// the same way, only the first is boundary; `faces` gets those of the others.
  Place place_of(const Piece& piece, int triangle, std::set<int>* faces = nullptr) const {
    const Point normal = unit(tree_.mesh().area_vector(triangle));
    Point offset{};
    for (const Point& corner : piece)
      offset += 1 / static_cast<double>(piece.size()) * (corner - piece[0]);
    const Point centre = piece[0] + offset;
    const Point direction = unit(normal + 0.05 * oblique);
    const double back = 4 * gap_;
    int in_front = 0;
    int step = 1;  // of the winding number, from the front to the back
    bool is_first = true;
    tree_.for_each_crossing(centre - back * direction, direction,
                            [&](int other, double distance, int sign) {
                              if (meetings_.contacts.contains(std::minmax(triangle, other))) {
                                step += sign;
                                is_first = is_first && (sign < 0 || triangle < other);
                                if (sign > 0 && faces != nullptr)
                                  faces->insert(tree_.mesh().face_of(other));
                              } else if (other != triangle && distance > back) {
                                in_front += sign;
                              }
                            });
    if (in_front < 0 && in_front + step <= 0) return Place::inside_out;
    const bool bounds = in_front <= 0 && in_front + step > 0 && is_first;
    return bounds && !lies_in_a_joint(piece, centre, normal) ? Place::boundary : Place::buried;
  }

 private:
  /// A sliver may face the gap between two bodies that touch, and so be within their union.
  bool lies_in_a_joint(const Piece& piece, const Point& centre, const Point& normal) const {
    Point along{};
    for (const Point& corner : piece)
      along = norm(corner - centre) > norm(along) ? corner - centre : along;
    const Point across = unit(cross(along, normal));
    if (std::any_of(piece.begin(), piece.end(),
                    [&](const Point& p) { return std::abs(dot(p - centre, across)) > gap_; }))
      return false;
    const auto is_solid = [&](double side) {
      return tree_.winding_number(centre + 2 * gap_ * (normal + side * across)) > 0;
    };
    return is_solid(-1) && is_solid(1);
  }

  const TriangleTree& tree_;
  const Meetings& meetings_;
  double gap_;
};

/// Triangles that meet nothing share the place of their neighbours that meet nothing.
std::vector<Place> place_whole_triangles(const Triangulation& mesh, const Shells& shells,
                                         const Meetings& meetings, const Judge& judge,
                                         const Tolerances& tolerances) {
  std::vector<Place> places(mesh.size());
  std::vector<bool> is_taken(mesh.size());
  for (const auto& [triangle, cuts] : meetings.cuts) is_taken[triangle] = true;
  for (int t = 0; t < mesh.size(); ++t) {
    if (!is_degenerate(mesh, t, tolerances)) continue;
    is_taken[t] = true;
    places[t] = Place::buried;
  }
  std::vector<int> region;
  for (int seed = 0; seed < mesh.size(); ++seed) {
    if (is_taken[seed]) continue;
    is_taken[seed] = true;
    region.assign(1, seed);
    int largest = seed;
    for (std::size_t i = 0; i < region.size(); ++i) {
      if (norm(mesh.area_vector(region[i])) > norm(mesh.area_vector(largest))) largest = region[i];
      for (const int next : shells.neighbours[region[i]]) {
        if (!is_taken[next]) region.push_back(next);
        is_taken[next] = true;
      }
    }
    const std::array<Point, 3> corners = mesh.corners(largest);
    const Place place = judge.place_of({corners.begin(), corners.end()}, largest);
    for (const int t : region) places[t] = place;
  }
  return places;
}

double area_of(const Piece& piece) {
  Point twice{};
  for (std::size_t i = 2; i < piece.size(); ++i)
    twice += cross(piece[i - 1] - piece[0], piece[i] - piece[0]);
  return norm(twice) / 2;
}

void add_fan(const Piece& piece, int face, const Tolerances& tolerances, Triangulation& boundary) {
  const auto first = static_cast<int>(boundary.vertices.size());
  boundary.vertices.insert(boundary.vertices.end(), piece.begin(), piece.end());
  for (int i = 2; i < std::ssize(piece); ++i) {
    boundary.triangles.push_back({first, first + i - 1, first + i});
    if (is_degenerate(boundary, boundary.size() - 1, tolerances)) boundary.triangles.pop_back();
  }
  boundary.face.resize(boundary.triangles.size(), face);
}

/// Gives a place where several faces lie on each other a face with all their names.
class SharedFaces {
 public:
  SharedFaces(Triangulation& boundary, const Triangulation& mesh) : names_(boundary.face_names) {
    for (int t = 0; t < mesh.size(); ++t) count_ = std::max(count_, mesh.face_of(t) + 1);
  }

  int number_of(const std::set<int>& faces) {
    if (faces.size() == 1) return *faces.begin();
    names_.resize(std::max<std::size_t>(names_.size(), count_));
    const auto [entry, is_new] = numbers_.try_emplace(faces, static_cast<int>(names_.size()));
    if (!is_new) return entry->second;
    std::set<std::string> all;
    for (const int face : faces) all.insert(names_[face].begin(), names_[face].end());
    names_.emplace_back(all.begin(), all.end());
    return entry->second;
  }

 private:
  std::vector<std::vector<std::string>>& names_;
  int count_ = 0;
  std::map<std::set<int>, int> numbers_;
};

}  // namespace

Union unite(const TriangleTree& tree, const Shells& shells, const Tolerances& tolerances) {
  const Triangulation& mesh = tree.mesh();
  const Meetings meetings(tree, shells, tolerances);
  const Judge judge(tree, meetings, tolerances);
  const std::vector<Place> places =
      place_whole_triangles(mesh, shells, meetings, judge, tolerances);

  Triangulation boundary{mesh.vertices, {}, {}, mesh.face_names};
  SharedFaces shared(boundary, mesh);
  double area = 0;
  double inside_out = 0;
  for (int t = 0; t < mesh.size(); ++t) {
    area += norm(mesh.area_vector(t));
    inside_out += places[t] == Place::inside_out ? norm(mesh.area_vector(t)) : 0;
    bool is_whole = places[t] == Place::boundary;
    if (places[t] == Place::unknown) {
      std::vector<std::pair<Piece, int>> kept;
      is_whole = true;
      for (Piece& piece : split_along(mesh.corners(t), meetings.cuts.at(t), tolerances.rounding)) {
        std::set<int> faces{mesh.face_of(t)};
        const Place place = judge.place_of(piece, t, &faces);
        inside_out += place == Place::inside_out ? area_of(piece) : 0;
        is_whole = is_whole && place == Place::boundary && faces.size() == 1;
        if (place == Place::boundary) kept.emplace_back(std::move(piece), shared.number_of(faces));
      }
      for (std::size_t i = 0; i < kept.size() && !is_whole; ++i)
        add_fan(kept[i].first, kept[i].second, tolerances, boundary);
    }
    if (!is_whole) continue;
    boundary.triangles.push_back(mesh.triangles[t]);
    boundary.face.push_back(mesh.face_of(t));
  }
  const bool is_same = boundary.triangles == mesh.triangles;
  return {is_same ? nullptr : std::make_shared<Triangulation>(std::move(boundary)),
          meetings.self_intersection, inside_out / area};
}

}  // namespace phifd::solid
