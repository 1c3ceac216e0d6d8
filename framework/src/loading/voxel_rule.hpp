#pragma once

#include "phifd/level_set.hpp"

namespace phifd {

/// Whether `auto` takes the voxel strategy, whatever the grid and the data are.
inline bool calls_for_voxels(const LevelSet& shape) {
  return shape.traits().voxels == Voxels::joined_by_faces;
}

constexpr const char* voxel_reason = "the image is segmented";

}  // namespace phifd
