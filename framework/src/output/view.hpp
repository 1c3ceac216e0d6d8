#pragma once

#include <vector>

#include "phifd/solve.hpp"

namespace phifd {

/// The domain's surface as it is seen from far away, with z upwards.
struct View {
  static constexpr Index pixels = 640;  ///< along each side

  struct Pixel {
    float nearness = -INFINITY;  ///< so where there is nothing
    float light = 0;             ///< from 0 to 1
    float u = NAN;
    Surface surface = immersed_surface;
  };

  /// All ranks call it together, and all get the whole view.
  View(const Solution& solution, const Point& towards_eye);

  Point eye;  ///< these three are orthonormal
  Point right;
  Point up;
  std::vector<Pixel> image;  ///< by rows, from the bottom
};

}  // namespace phifd
