#pragma once

#include <phifd/cut_geometry.hpp>
#include <phifd/domain.hpp>
#include <phifd/finite_volume.hpp>
#include <vector>

#include "cell_samples.hpp"

namespace phifd {

/// A control volume near the boundary, with what its neighbours need to know of it.
struct CutCell : ControlVolume {
  Site eliminating_site{};              ///< where its eliminating face lies, if it has one
  std::array<double, 6> phi_on_side{};  ///< at the centres of its faces

  bool is_refined = false;  ///< measured on a finer lattice, because of a corner

  bool is_unknown() const { return volume > 0 && !eliminating_face(); }
};

/// The cells of one layer's near-boundary nodes, in grid order.
using CutLayer = std::vector<CutCell>;

/// Measures cut cells from φ on a grid of half the spacing, or a finer one around corners.
/// For one thread, which asks for rising layers.
class CellCutter {
 public:
  CellCutter(const Domain& domain, const Equation& equation);

  CutLayer cut(Index layer);

 private:
  Index slot(const Node& half) const;
  void sample(const CutLayer& cells);
  CellSamples coarse_samples(const Node& node) const;
  CellSamples fine_samples(const Node& node) const;
  void measure(CutCell& cell, Index owner);
  void add_embedded_faces(CutLayer& cells);

  const Domain& domain_;
  const Equation& equation_;
  std::vector<Node> steps_;
  std::vector<Facet> facets_;
  Index refinement_;
  // Three layers of the half grid, reused in turn, so that neighbours share their samples.
  Index half_width_;
  Index half_layer_size_;
  Buffer<double> phi_;
  Buffer<std::int32_t> sampled_layer_;  // plus one
};

}  // namespace phifd
