#pragma once

#include <phifd/options.hpp>

#include "source.hpp"

namespace phifd::image {

/// Which voxel values are in the domain, and how the boundary runs between voxels.
struct Selection {
  enum class Mode {
    segmented,  ///< along the voxels' faces
    grey,       ///< where the interpolated value leaves the range
    phi,        ///< where the interpolated value is zero
  };

  /// Reads the whole file once, to see what it holds. Throws InputError.
  Selection(const Options& options, Source& source);

  /// What to store for a voxel, in single precision.
  float stored(double value) const;
  /// φ for a stored value, or for an interpolated one.
  double phi(double stored) const { return std::max(stored - upper_, lower_ - stored); }

  double unit() const { return unit_; }

  Mode mode = Mode::grey;

 private:
  double origin_ = 0;  // stored = (value − origin)/unit
  double unit_ = 1;
  double lower_ = -INFINITY;  // in stored units
  double upper_ = 0;
  std::array<double, 2> range_{};
};

}  // namespace phifd::image
