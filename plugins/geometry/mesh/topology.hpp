#pragma once

#include "triangles.hpp"

namespace phifd::mesh {

/// Merges vertices that lie within `tolerance`, and drops the faces that collapse.
void weld(Triangles& mesh, double tolerance);

/// The edges that an odd number of faces share.
std::vector<std::array<int, 2>> open_edges(const Triangles& mesh);

/// Closes each hole that is at most `width` across with a fan, and returns how many there were.
Index close_holes(Triangles& mesh, double width);

/// A closed, connected surface, with its faces turned outwards.
struct Shell : Triangles {
  std::vector<Triangle> across;  ///< the face beyond the edge from each corner to the next
  bool was_reversed = false;     ///< whether the file had it facing inwards
  double volume = 0;
};

/// Splits a mesh without open edges. Throws InputError if a surface has no inside.
std::vector<Shell> split_into_shells(const Triangles& mesh);

}  // namespace phifd::mesh
