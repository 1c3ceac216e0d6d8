#pragma once

#include <string>

#include "phifd/point.hpp"

namespace phifd {

/// A place where the shape or the data is not smooth on the scale of the grid.
struct Finding {
  enum class Kind {
    corner,
    curvature,
    thin_wall,
    thin_gap,
    flat_level_set,
    junction,
    jump_in_k,
    jump_in_g,
    jump_in_source,
    near_box,
    thin_conductor,
    fine_structure,
    interface,
    rough_interface,
    thin_source
  };
  Kind kind;
  Point at;  ///< the worst place
};

/// "corner", "curvature", "thin_wall", "thin_gap", and so on.
std::string to_string(Finding::Kind kind);

/// How much ∇φ may change from one node to the next, where the boundary counts as smooth.
struct SmoothnessLimits {
  double convex_turn;   ///< of the normal, in radians
  double concave_turn;  ///< the same in a hollow
  double stretch;       ///< the relative change of ‖∇φ‖
  double kink;          ///< the angle of a crease, in radians
};

/// The faces of a triangulation that have one name.
struct NamedSurface {
  std::string name;
  double area = 0;  ///< on the boundary; what lies within another body does not count
  Point centre{};
  Point normal{};  ///< its mean, which is of unit length only if the surface is flat
};

}  // namespace phifd
