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

  /// What to store for a voxel of an image that is not segmented.
  float stored(double value) const { return static_cast<float>((value - origin_) / unit_); }
  /// The ends of each range, apart from each other. For φ they are in stored units, and it is the
  /// least of max(lower − stored, stored − upper).
  using Ends = std::array<double, 2>;
  const std::vector<Ends>& ranges() const { return ranges_; }
  const std::vector<Ends>& stored_ranges() const { return stored_ranges_; }

  double unit() const { return unit_; }

  Mode mode = Mode::grey;
  bool takes_all = false;
  bool takes_none = false;
  bool is_list = false;  ///< of several labels or ranges

 private:
  void set_thresholds(bool is_integer, const Survey& survey);

  double origin_ = 0;  // stored = (value − origin)/unit
  double unit_ = 1;
  std::vector<Ends> ranges_;
  std::vector<Ends> stored_ranges_{{-INFINITY, 0}};
};

}  // namespace phifd::image
