#pragma once

#include <phifd/grid.hpp>

#include "voxel_store.hpp"

namespace phifd::image {

/// Where the grid is periodic, the voxels on its opposite faces are neighbours, and φ runs between
/// their centres as it does between any others.
class PeriodicSeams {
 public:
  PeriodicSeams() = default;
  /// Leaves out an axis along which the grid's box ends within a voxel.
  PeriodicSeams(const Grid& grid, const Box& image, const Point& voxel, bool is_segmented);

  void evaluate(const VoxelStore& store, const Points& at, std::span<double> phi) const {
    evaluate(store, axes_, at, phi);
  }

 private:
  void evaluate(const VoxelStore& store, std::span<const int> axes, const Points& at,
                std::span<double> phi) const;
  /// From φ at the centres on this side and on the other, `depth` voxels from the seam.
  double between(double own, double other, double depth) const;

  std::vector<int> axes_;
  Box period_;
  Point voxel_{};
  bool is_segmented_ = false;
};

}  // namespace phifd::image
