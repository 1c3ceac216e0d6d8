#include "geometry/seams.hpp"

#include <algorithm>

#include "geometry/grid_cells.hpp"

namespace phifd {

void Seams::close(const LevelSet& shape, const Points& at, double nearly_zero,
                  std::span<double> phi) const {
  constexpr Point oblique{1, 0.83, 0.61};  // along no likely seam
  const Box& box = grid_.box();
  const unsigned corners = 1U << grid_.dimension();
  const auto is_open = [&](int side) { return (open_faces_ >> side & 1U) != 0; };
  std::vector<std::size_t> doubtful;
  PointList around;
  for (std::size_t i = 0; i < phi.size(); ++i) {
    if (!(phi[i] >= 0 && phi[i] <= nearly_zero)) continue;
    doubtful.push_back(i);
    for (unsigned m = 0; m < corners; ++m) {
      Point p = at[i];
      for (int axis = 0; axis < grid_.dimension(); ++axis) {
        const double step = width * oblique[axis] * grid_.spacing(axis);
        p[axis] += corner_step(m)[axis] == 1 ? step : -step;
        // φ may be undefined beyond the box. Within an open face it counts as continued, and on any
        // other a shape that ends there keeps its boundary.
        if (p[axis] < box.lower[axis]) p[axis] = box.lower[axis] + (is_open(2 * axis) ? step : 0);
        if (p[axis] > box.upper[axis])
          p[axis] = box.upper[axis] - (is_open(2 * axis + 1) ? step : 0);
      }
      around.add(p);
    }
  }
  if (doubtful.empty()) return;
  std::vector<double> values(around.size());
  shape.evaluate(around, values);
  for (std::size_t d = 0; d < doubtful.size(); ++d) {
    const std::span<const double> own = std::span(values).subspan(d * corners, corners);
    if (std::all_of(own.begin(), own.end(), [](double value) { return value < 0; }))
      phi[doubtful[d]] = *std::min_element(own.begin(), own.end());
  }
}

}  // namespace phifd
