#include "periodic_seams.hpp"

#include <algorithm>
#include <cmath>

namespace phifd::image {

PeriodicSeams::PeriodicSeams(const Grid& grid, const Box& image, const Point& voxel,
                             bool is_segmented)
    : period_(grid.box()), voxel_(voxel), is_segmented_(is_segmented) {
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const auto is_on_a_face = [&](const Point& end) {
      return std::abs(std::remainder((end - image.lower)[axis] / voxel[axis], 1.0)) < 1e-6;
    };
    if (grid.is_periodic(axis) && is_on_a_face(period_.lower) && is_on_a_face(period_.upper))
      axes_.push_back(axis);
  }
}

void PeriodicSeams::evaluate(const VoxelStore& store, std::span<const int> axes, const Points& at,
                             std::span<double> phi) const {
  if (axes.empty()) return store.evaluate(at, phi);
  evaluate(store, axes.subspan(1), at, phi);

  constexpr double rounding = 5e-8;  // voxels; a point that is meant to lie on the seam must do so
  const int axis = axes[0];
  const double half = voxel_[axis] / 2;
  const std::array outermost{period_.lower[axis] + half, period_.upper[axis] - half};
  std::vector<std::pair<std::size_t, double>> depths;
  PointList centres;  // for each of those, on its own side and then on the other
  for (std::size_t i = 0; i < at.size(); ++i) {
    Point centre = at[i];
    const int end = centre[axis] < outermost[0] ? 0 : 1;
    const double depth = 0.5 - side_sign(end) * (centre[axis] - outermost[end]) / voxel_[axis];
    if (depth > 0.5 - rounding) continue;
    depths.emplace_back(i, depth < rounding ? 0 : depth);
    for (const int side : {end, 1 - end}) {
      centre[axis] = outermost[side];
      centres.add(centre);
    }
  }
  std::vector<double> values(centres.size());
  evaluate(store, axes.subspan(1), centres, values);
  for (std::size_t n = 0; n < depths.size(); ++n)
    phi[depths[n].first] = between(values[2 * n], values[2 * n + 1], depths[n].second);
}

double PeriodicSeams::between(double own, double other, double depth) const {
  if (!is_segmented_) return other + (0.5 + depth) * (own - other);
  // The nearest face of the other phase may lie beyond the seam. The unit is VoxelStore's.
  const double beyond = std::hypot(depth * voxel_[0], own * other > 0 ? other : 0);
  return std::copysign(std::min(std::abs(own), beyond), own);
}

}  // namespace phifd::image
