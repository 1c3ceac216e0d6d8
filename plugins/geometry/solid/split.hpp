#pragma once

#include <phifd/triangulation.hpp>

namespace phifd::solid {

/// A segment in a triangle's plane, and the unit vector across it in that plane.
struct Cut {
  Point from;
  Point to;
  Point across;
};

using Piece = std::vector<Point>;

/// Keeps the part of a cut that lies more than `margin` within a triangle, and returns whether
/// there is any.
bool clip_to_triangle(Cut& cut, const std::array<Point, 3>& corners, const Point& normal,
                      double margin);

/// Splits a triangle into convex pieces that no cut runs through by more than `rounding`.
std::vector<Piece> split_along(const std::array<Point, 3>& corners, std::vector<Cut> cuts,
                               double rounding);

}  // namespace phifd::solid
