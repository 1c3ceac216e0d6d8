#pragma once

#include <string>

#include "phifd/equation.hpp"
#include "phifd/summary.hpp"

namespace phifd {

/// Red, green and blue, from 0 to 255.
using Colour = Point;

/// The colours of u, from its least value to its greatest.
class ColourScale {
 public:
  explicit ColourScale(const Measures& measures);

  Colour operator()(double u) const;
  /// Sets it in gnuplot.
  std::string script() const;

 private:
  double low_;
  double high_;
};

/// Grey for the boundary outside all patches.
Colour colour_of(Surface surface);

/// '#rrggbb', in its quotes.
std::string quote_colour(const Colour& colour);

}  // namespace phifd
