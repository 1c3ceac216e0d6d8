#pragma once

#include <array>
#include <vector>

#include "phifd/solve.hpp"

namespace phifd {

/// The plane of nodes through the middle of the box, resampled to pixels; in 2D the whole grid.
struct Section {
  /// Across `normal_axis`. All ranks call it together, and all get the whole section.
  Section(const Solution& solution, int normal_axis);

  Point pixel_centre(Index i, Index j) const;
  /// The boundary, as pairs of ends in the plane's two coordinates, from `origin`.
  std::vector<std::array<double, 4>> outline() const;
  /// The same for where pixels of two materials meet.
  std::vector<std::array<double, 4>> interfaces() const;

  const Grid& grid;
  int normal_axis;
  std::array<int, 2> axes;  ///< to the right and upwards
  Index plane;              ///< the index of the nodes along the normal
  Point origin{};           ///< of the axes as drawn: zero, or a round place near a remote box
  std::array<Index, 2> pixels{};
  std::array<double, 2> pixel_size{};
  std::vector<double> phi;
  std::vector<double> material;  ///< empty without materials
  std::vector<float> u;          ///< NaN outside the domain, and 0 in it if nothing was solved
};

}  // namespace phifd
