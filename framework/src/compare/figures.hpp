#pragma once

#include "output/chart.hpp"
#include "phifd/compare.hpp"

namespace phifd {

struct Figure {
  std::string name;  ///< as in `output.plot`
  std::string caption;
  std::vector<Chart> charts;
  bool is_telling = true;  ///< otherwise it is drawn only if it is asked for
};

/// The figures for which a comparison has data, the most telling first.
std::vector<Figure> figures_of(const Comparison& comparison);

}  // namespace phifd
