#pragma once

#include <array>

#include "phifd/control_volumes.hpp"

namespace phifd {

/// φ on a lattice over the cell of one node, with `reach` steps from the node to each face.
class CellSamples {
 public:
  static constexpr Index longest_reach(int dimension) { return dimension == 2 ? 8 : 3; }

  CellSamples(const Grid& grid, const Node& node, Index reach);

  double& operator[](const Node& step) { return phi_[place(step)]; }
  double operator[](const Node& step) const { return phi_[place(step)]; }

  /// Calls `visit(step, phi)` for the lattice points within the box.
  template <class Visit>
  void for_each(const Visit& visit) {
    for (Index k = low_[2]; k <= high_[2]; ++k) {
      for (Index j = low_[1]; j <= high_[1]; ++j) {
        for (Index i = low_[0]; i <= high_[0]; ++i) visit(Node{i, j, k}, (*this)[{i, j, k}]);
      }
    }
  }

  /// Whether φ bends sharply, close enough to zero for the boundary to do so between the samples.
  bool may_hide_a_corner();
  /// The same from the largest second difference and the range. Between its samples, φ can pass
  /// their range by about as much as it bends.
  static bool hides_a_corner(int dimension, double bend, double least, double most) {
    const double sharp = dimension == 2 ? 0.04 : 0.1;  // refining costs more in 3D
    return bend > sharp * (most - least) && least < bend && most > -bend;
  }

  /// Sets the cell's volume, centre and apertures, and returns whether the boundary cuts it.
  /// Each lattice cube is split around its diagonal away from the node, so that a boundary along
  /// grid lines or voxel faces is met exactly.
  bool measure(ControlVolume& cell, std::vector<Facet>* facets, Index owner);

 private:
  Index place(const Node& step) const {
    return std::ssize(phi_) / 2 + step[0] + width_ * (step[1] + width_ * step[2]);
  }

  const Grid* grid_;
  Index reach_;
  Index width_;
  Node low_{};
  Node high_{};
  std::array<double, 343> phi_;  // 7³, or 17² in 2D; set only within the box
};

}  // namespace phifd
