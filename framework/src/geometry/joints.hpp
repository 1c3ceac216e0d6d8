#pragma once

#include "phifd/level_set.hpp"

namespace phifd {

/// Makes φ negative where it only touches zero from within the domain: on the joint between two
/// parts that touch, and where the shape ends on an open face of the box. Neither is a boundary.
class Joints {
 public:
  /// In cells. A wall that is thinner is a joint; the rounding of coordinates stays far below it.
  static constexpr double width = 1e-6;

  /// `open_faces` has a bit for each face whose own condition is stated.
  Joints(const Grid& grid, unsigned open_faces) : grid_(grid), open_faces_(open_faces) {}

  /// Changes those of `phi` that are on a joint. Only values up to `nearly_zero` are looked into.
  void close(const LevelSet& shape, const Points& at, double nearly_zero,
             std::span<double> phi) const;

 private:
  /// A corner of the tiny box around `p`.
  Point beside(Point p, unsigned corner) const;

  Grid grid_;
  unsigned open_faces_;
};

}  // namespace phifd
