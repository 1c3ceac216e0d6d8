#pragma once

#include "phifd/control_volumes.hpp"

namespace phifd {

/// Exactly symmetric, and exact for equal values.
inline double harmonic_mean(double a, double b) {
  return a == b ? a : 2 / (1 / a + 1 / b);
}

/// The numbers in the balance of one control volume. Materials, contacts, rough data, a k by axis
/// and the radius of a body of revolution are all in them.
struct CellCoefficients {
  double volume = 0;
  double c = 0;
  double f = 0;
  std::array<double, 6> conductance{};  ///< to each neighbour; zero where that side is closed
  /// The cell's embedded faces and its faces on the box, but for the following.
  std::vector<EmbeddedFace> walls{};
  /// The Dirichlet faces of the box on which the node itself lies.
  std::vector<EmbeddedFace> given{};
};

/// Evaluates the equation for a batch of cells, and hands their coefficients out in order. Images
/// are left out. run_coefficients.hpp gives the same numbers for whole cells, a line at a time.
class CellBatch {
 public:
  CellBatch(const Grid& grid, const Equation& equation, std::span<const ControlVolume> cells);

  /// Those of the next cell, which is `cell`. They are valid until the next call.
  const CellCoefficients& next(const ControlVolume& cell);

 private:
  double conductance_of(const ControlVolume& cell, int side);
  void conduct_from_centre(const ControlVolume& cell, EmbeddedFace& wall) const;

  const Grid& grid_;
  const SubgridConductivity* subgrid_k_;
  std::size_t cell_ = 0;

  // By cell. On a centred grid each has the k of its centre.
  std::vector<double> c_, f_, k_at_centre_;
  std::vector<std::size_t> on_box_end_{0};
  std::vector<EmbeddedFace> on_box_;

  // By open side: on the aperture, or on a centred grid in the cell beyond it.
  std::vector<double> k_;
  std::size_t k_stride_;
  std::size_t k_taken_ = 0;

  CellCoefficients current_;
};

}  // namespace phifd
