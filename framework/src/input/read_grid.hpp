#pragma once

#include "phifd/level_set.hpp"
#include "phifd/options.hpp"

namespace phifd {

std::optional<Box> read_box(const Options& grid);

/// What [grid] leaves out comes from the shape, or is the default.
Grid read_grid(const Options& options, const ShapeTraits& shape);

/// Whether the grid's cells are the shape's own voxels.
bool is_voxel_grid(const Grid& grid, const ShapeTraits& shape);

/// From letters, as in "x z".
std::vector<int> read_axes(const Options& options, const char* key, int dimension);

}  // namespace phifd
