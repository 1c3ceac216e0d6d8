#pragma once

#include "phifd/control_volumes.hpp"

namespace phifd {

/// Grid::weight along a line of whole cells, by the index of x. It is the same on every line.
class LineWeights {
 public:
  explicit LineWeights(const Grid& grid) {
    for (Index i = 0; i < grid.nodes(0) && grid.is_axisymmetric(); ++i) {
      const ControlVolume cell = ControlVolume::whole(grid, {i, 0, 0});
      of_cells_.push_back(cell.weight(grid));
      of_faces_.push_back(cell.weight(grid, 1));
    }
  }

  bool are_all_one() const { return of_cells_.empty(); }
  double of_cell(Index x) const { return are_all_one() ? 1 : of_cells_[x]; }

  /// Of the cells, and of their upper faces across x. Both are empty if all are 1.
  const std::vector<double>& of_cells() const { return of_cells_; }
  const std::vector<double>& of_faces() const { return of_faces_; }

  /// Multiplies the values of the cells from `x` on by their weights.
  void weigh_cells(Index x, std::span<double> values) const { weigh(of_cells_, x, values); }
  /// Likewise for their upper faces across an axis.
  void weigh_faces(int axis, Index x, std::span<double> values) const {
    weigh(axis == 0 ? of_faces_ : of_cells_, x, values);
  }

 private:
  static void weigh(const std::vector<double>& weights, Index x, std::span<double> values) {
    if (weights.empty()) return;
    for (std::size_t i = 0; i < values.size(); ++i) values[i] *= weights[x + i];
  }

  std::vector<double> of_cells_;
  std::vector<double> of_faces_;
};

}  // namespace phifd
