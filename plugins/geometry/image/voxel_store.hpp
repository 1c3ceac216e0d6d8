#pragma once

#include <phifd/buffer.hpp>
#include <phifd/function.hpp>
#include <phifd/parallel.hpp>

#include "selection.hpp"

namespace phifd::image {

/// Some layers of an image in memory, and φ between their centres. A segmented image takes a byte a
/// voxel, and any other a float.
class VoxelStore {
 public:
  VoxelStore(const Selection& selection, const Box& box, const Point& voxel, const Node& size);

  /// Holds these layers along the last axis, and no others.
  void load(Source& source, Range layers);

  /// Makes a segmented image end with this box, so that voxels beyond cannot close its faces.
  void crop(const Box& box) { crop_ = box; }

  void evaluate(const Points& at, std::span<double> phi) const;
  /// Of a segmented image: the voxel that holds each node.
  void label(const Grid& centres, Range layers, std::span<std::uint8_t> labels) const;

 private:
  /// Finds the two held voxels along an axis whose centres surround a coordinate.
  struct Ruler {
    double origin = 0;
    double per_length = 0;
    double first_centre = 0;  ///< in voxels
    double last_lower = 0;
    double reach = 0;          ///< how far beyond the centres to extrapolate
    int step = 0;              ///< to the upper voxel; 0 if there is only one
    double least = -INFINITY;  ///< the positions of the outermost centres that count
    double most = INFINITY;

    /// Grid points that are meant to lie on a voxel's face or centre must do so exactly.
    PHIFD_INLINE double position(double coordinate) const {
      const double rough = within((coordinate - origin) * per_length - first_centre, least, most);
      const double exact = std::floor(2 * rough + 0.5) / 2;
      return std::abs(rough - exact) < 5e-8 ? exact : rough;
    }
    PHIFD_INLINE int lower_voxel(double coordinate) const {
      return static_cast<int>(within(position(coordinate), 0, last_lower));
    }
    /// From the lower centre to the upper.
    PHIFD_INLINE double fraction(double coordinate) const {
      return within(position(coordinate) - lower_voxel(coordinate), -reach, 1 + reach);
    }
    PHIFD_INLINE static double within(double value, double least, double most) {
      return value > least ? (value < most ? value : most) : least;
    }
  };

  /// The four lines of voxels around a line along x.
  struct Corners {
    Index first, y_step, z_step;
    double y_fraction, z_fraction;
  };

  Ruler ruler(int axis) const;
  /// Both take room for two numbers a column.
  void interpolate(std::span<const double> x, Range columns, const Corners& around, double* work,
                   double* phi) const;
  void staircase(std::span<const double> x, Range columns, const Corners& around, double* work,
                 double* phi) const;

  Selection selection_;
  Box box_;
  Box crop_;
  Point voxel_;
  Node size_;
  Node stride_;
  Range held_;
  Buffer<float> values_;
  Buffer<std::uint8_t> labels_;
};

}  // namespace phifd::image
