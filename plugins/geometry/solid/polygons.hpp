#pragma once

#include <phifd/triangulation.hpp>
#include <string_view>

namespace phifd::solid {

/// A surface as a file holds it.
struct Polygons {
  std::vector<Point> vertices{};
  std::vector<Index> corners{};  ///< of one polygon after another; not yet checked
  std::vector<Index> ends{};     ///< of each polygon in `corners`
  std::vector<int> face{};       ///< of each polygon
  std::vector<std::vector<std::string>> face_names{};
  bool is_single_precision = false;
  std::vector<std::string> warnings{};
  std::string contents{};  ///< for `phifd check`

  /// The polygons that follow are one face. Empty names are left out.
  void begin_face(const std::vector<std::string>& names);
  /// Makes a polygon of the corners that were added since the last.
  void end_polygon();
  /// The same of three new vertices.
  void add_triangle(const std::array<Point, 3>& points);
};

/// Keeps every edge of every polygon, convex or not. Throws InputError for a corner that is no
/// finite vertex, and if there is no triangle.
Triangulation triangulate(const Polygons& polygons);

}  // namespace phifd::solid
