#pragma once

#include "meetings.hpp"

namespace phifd::solid {

/// The boundary of the points around which a mesh's shells wind a positive number of times.
struct Union {
  /// Null if that is the mesh itself. Where it has been cut, triangles do not share their vertices.
  std::shared_ptr<const Triangulation> boundary;
  std::optional<Point> self_intersection;
  double inside_out = 0;  ///< the part of the mesh's area that faces a negative winding number
};

/// Splits triangles where they meet, and keeps the pieces with solid behind them and none in front.
Union unite(const TriangleTree& tree, const Shells& shells, const Tolerances& tolerances);

}  // namespace phifd::solid
