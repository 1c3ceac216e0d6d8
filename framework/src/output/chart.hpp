#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "output/gnuplot.hpp"

namespace phifd {

/// One panel with a logarithmic vertical axis, unless it says otherwise.
struct Chart {
  struct Curve {
    std::string label;
    std::vector<std::array<double, 2>> points{};
  };
  std::string x_label;
  std::string y_label;
  bool log_x = true;
  bool log_y = true;
  bool joined = true;
  std::vector<std::string> categories{};  ///< the names of x = 0, 1, …, if x is no number
  std::vector<Curve> curves{};
  std::optional<int> slope{};  ///< of a triangle to draw under the curves
  bool has_own_key = false;    ///< otherwise the first chart's stands for all
};

/// The charts side by side. Each has at least one point.
Drawing draw(const std::vector<Chart>& charts);

}  // namespace phifd
