#pragma once

#include <phifd/triangulation.hpp>

#include "bounds.hpp"

namespace phifd::solid {

using Triangle = std::array<int, 3>;

/// Merges vertices that lie within `tolerance`, and drops unused ones and the triangles that
/// collapse.
void weld(Triangulation& mesh, double tolerance);

/// The edges that an odd number of triangles share.
std::vector<std::array<int, 2>> open_edges(const Triangulation& mesh);

/// Closes each hole that is at most `width` across with a fan, and returns how many there were.
/// The fans are a face without a name.
Index close_holes(Triangulation& mesh, double width);

/// A closed, connected surface.
struct Shell {
  std::vector<int> triangles;
  Bounds bounds{};
  double volume = 0;
  bool was_reversed = false;  ///< whether the file had it facing inwards
};

struct Shells {
  std::vector<Shell> all;
  // By triangle.
  std::vector<int> shell_of;
  std::vector<Triangle> neighbours;
  /// Bodies share edges and the winding is erratic, so only the file's order has told them apart.
  bool is_by_order = false;
};

/// Splits a mesh without open edges, and turns each shell outwards. Throws InputError if one has no
/// inside.
Shells split_into_shells(Triangulation& mesh);

inline void turn_over(Triangle& triangle) {
  std::swap(triangle[1], triangle[2]);
}

}  // namespace phifd::solid
