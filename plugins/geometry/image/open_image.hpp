#pragma once

#include <phifd/options.hpp>

#include "survey.hpp"

namespace phifd::image {

/// The voxels that a problem's keys choose from its file, and what they hold.
struct OpenImage {
  /// Throws InputError.
  explicit OpenImage(const Options& options);

  int dimension() const { return source->size[2] > 1 ? 3 : 2; }

  Choice choice;
  std::unique_ptr<Source> source;
  std::optional<Survey> survey;
};

/// The size of a voxel, by `geometry.voxel`. Warns if the file says otherwise.
Point voxel_size(const Options& options, const OpenImage& image,
                 std::vector<std::string>& warnings);

/// A key of one number for all axes, or one for each.
Point per_axis(const Options& options, const std::string& name, int dimension);

}  // namespace phifd::image
