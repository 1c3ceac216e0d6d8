#pragma once

#include <string>

#include "phifd/equation.hpp"

namespace phifd {

/// Red, green and blue, from 0 to 255.
using Colour = Point;

/// The colours of u, from its least value to its greatest.
class ColourScale {
 public:
  ColourScale(double min, double max);

  Colour operator()(double u) const;
  /// Sets it in gnuplot, for a bar of that length in points.
  std::string script(double bar_length) const;

 private:
  double low_;
  double high_;
};

/// A round step that leaves room for labels on an axis of this extent and length in points.
double tick_step(double extent, double length, double most = 0.5);

/// Grey for the boundary outside all patches.
Colour colour_of(Surface surface);

/// '#rrggbb', in its quotes.
std::string quote_colour(const Colour& colour);

}  // namespace phifd
