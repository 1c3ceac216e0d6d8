#pragma once

#include <map>
#include <optional>
#include <set>

#include "split.hpp"
#include "topology.hpp"
#include "triangle_tree.hpp"

namespace phifd::solid {

struct Tolerances {
  double contact;   ///< faces this close touch; it allows for a file's single precision
  double rounding;  ///< of double precision
};

/// Where a mesh's triangles meet others, their neighbours' shared edges and corners aside.
struct Meetings {
  Meetings(const TriangleTree& tree, const Shells& shells, const Tolerances& tolerances);

  /// By triangle: the lines along which it may pass into or out of the solid. One that meets
  /// another has an entry, if only an empty one.
  std::map<int, std::vector<Cut>> cuts;
  /// The pairs that lie on each other, with the lower number first.
  std::set<std::pair<int, int>> contacts;
  /// A place where a shell passes through itself.
  std::optional<Point> self_intersection;
};

/// Whether a triangle is too thin to have a normal.
bool is_degenerate(const Triangulation& mesh, int triangle, const Tolerances& tolerances);

}  // namespace phifd::solid
