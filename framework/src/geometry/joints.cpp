#include "geometry/joints.hpp"

#include <algorithm>

#include "geometry/grid_cells.hpp"

namespace phifd {

Point Joints::beside(Point p, unsigned corner) const {
  constexpr Point oblique{1, 0.83, 0.61};  // along no likely joint
  const Box& box = grid_.box();
  const auto is_open = [&](int side) { return (open_faces_ >> side & 1U) != 0; };
  for (int axis = 0; axis < grid_.dimension(); ++axis) {
    const double step = width * oblique[axis] * grid_.spacing(axis);
    p[axis] += corner_step(corner)[axis] == 1 ? step : -step;
    // φ may be undefined beyond the box. Within an open face it counts as continued, and on any
    // other a shape that ends there keeps its boundary.
    if (p[axis] < box.lower[axis]) p[axis] = box.lower[axis] + (is_open(2 * axis) ? step : 0);
    if (p[axis] > box.upper[axis]) p[axis] = box.upper[axis] - (is_open(2 * axis + 1) ? step : 0);
  }
  return p;
}

void Joints::close(const LevelSet& shape, const Points& at, double nearly_zero,
                   std::span<double> phi) const {
  struct Doubtful {
    std::size_t index;
    double least = 0;  // of φ around it
  };
  if (nearly_zero < 0) return;
  std::vector<Doubtful> doubtful;
  for (std::size_t i = 0; i < phi.size(); ++i) {
    if (phi[i] >= 0 && phi[i] <= nearly_zero) doubtful.push_back({i});
  }
  // φ is negative all round a joint. Opposite corners go first, which settles a true boundary.
  const unsigned corners = 1U << grid_.dimension();
  for (unsigned m = 0; m < corners && !doubtful.empty(); ++m) {
    const unsigned corner = m % 2 == 0 ? m / 2 : corners - 1 - m / 2;
    PointList around;
    for (const Doubtful& point : doubtful) around.add(beside(at[point.index], corner));
    std::vector<double> values(around.size());
    shape.evaluate(around, values);
    std::size_t kept = 0;
    for (std::size_t d = 0; d < values.size(); ++d) {
      if (values[d] < 0)
        doubtful[kept++] = {doubtful[d].index, std::min(doubtful[d].least, values[d])};
    }
    doubtful.resize(kept);
  }
  for (const Doubtful& point : doubtful) phi[point.index] = point.least;
}

}  // namespace phifd
