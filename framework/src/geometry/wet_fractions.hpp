#pragma once

#include "phifd/domain.hpp"

namespace phifd {

/// Of a whole cell's volume, and of its face towards the next node along each axis.
struct WetFractions {
  double volume;
  std::array<double, 3> aperture;
};

/// Measures the control volumes of a line's near-boundary nodes as cut_control_volume does without
/// refining, but many at once, in single precision, and with no centroids or facets. For one
/// thread.
class FractionCutter {
 public:
  explicit FractionCutter(const Domain& domain) : domain_(domain), grid_(domain.grid()) {}

  /// One for each of those nodes, in order. Valid until the next call.
  std::span<const WetFractions> cut(Index line);

 private:
  void cut_inner_cells(Index line);

  const Domain& domain_;
  const Grid& grid_;
  std::vector<double> x_, y_, z_;
  std::vector<WetFractions> inner_;
  std::vector<WetFractions> all_;
};

}  // namespace phifd
