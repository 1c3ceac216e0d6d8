#pragma once

#include "output/colours.hpp"
#include "output/gnuplot.hpp"
#include "phifd/solve.hpp"

namespace phifd {

/// A picture that lacks its colour scale, which the frames of an animation share.
struct Sketch {
  struct Pixel {
    float value;       ///< u, or after `check` the surface
    float brightness;  ///< 0 where there is nothing
  };
  struct Part {
    std::string script;
    std::vector<Pixel> pixels;  ///< whose colours follow it
  };
  int width;
  int height;
  double bar_length;
  std::vector<Part> parts;
};

/// u with the boundary, or after `check` the classified nodes. All ranks call these two together.
Sketch sketch(const Solution& solution);
Drawing draw(const Solution& solution);

Drawing paint(const Sketch& sketch, const std::optional<ColourScale>& scale);

}  // namespace phifd
