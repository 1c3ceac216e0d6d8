#include <phifd/formula.hpp>

#include "target.hpp"

void parse(std::string_view bytes) {
  const phifd::Function slope = phifd::Formula::parse(bytes, {3, true}).derivative(0);
  phifd::PointList points;
  for (const double x : {-1.0, 0.0, 0.5}) points.add({x, 2, 1 - x}, {1, 0, 0});
  std::array<double, 3> values{};
  slope.evaluate(points, values);
}
