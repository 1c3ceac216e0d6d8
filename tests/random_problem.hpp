#pragma once

#include "support.hpp"

struct Chance {
  std::mt19937 bits;

  /// Not std::uniform_real_distribution, whose values differ between libraries.
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(bits()) / 4294967296.0;
  }
  int one_of(int count) { return static_cast<int>(bits() % count); }
  std::string text(double low, double high) {
    return "(" + std::to_string(between(low, high)) + ")";
  }
  std::string shifted_box(double cell);
};

/// A 2D problem of the kind that trips up immersed boundaries: a blob, flower, union, difference or
/// hole, or a shape on grid lines, tangent to the box or cut by it; a badly scaled φ; any kind of
/// condition, with a g that holds only on the boundary. Nine in ten have an exact solution. The
/// rest have plain data, and so true singularities.
Keys random_problem(int seed);
