#pragma once

#include <phifd/options.hpp>

#include "survey.hpp"

namespace phifd::image {

/// Whether `geometry.label` is written "#rrggbb".
bool has_colour_label(const Options& options);

/// Which voxel values are in the domain, and how the boundary runs between voxels.
struct Selection {
  enum class Mode {
    segmented,  ///< along the voxels' faces
    grey,       ///< where the interpolated value leaves the range
    phi,        ///< where the interpolated value is zero
  };

  /// Throws InputError.
  Selection(const Options& options, const Source& source, const Survey& survey);

  /// What to store for a voxel: of a segmented image a label, and of any other a float.
  bool is_selected(double value) const { return value >= range_[0] && value <= range_[1]; }
  float stored(double value) const { return static_cast<float>((value - origin_) / unit_); }
  /// φ for a stored value, or for an interpolated one.
  double phi(double stored) const {
    const double above = stored - upper_;
    const double below = lower_ - stored;
    return above > below ? above : below;
  }

  double unit() const { return unit_; }

  Mode mode = Mode::grey;
  bool takes_all = false;
  bool takes_none = false;

 private:
  double origin_ = 0;  // stored = (value − origin)/unit
  double unit_ = 1;
  double lower_ = -INFINITY;  // in stored units
  double upper_ = 0;
  std::array<double, 2> range_{};
};

}  // namespace phifd::image
