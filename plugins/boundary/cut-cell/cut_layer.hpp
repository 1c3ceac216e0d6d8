#pragma once

#include <phifd/cut_geometry.hpp>
#include <phifd/domain.hpp>
#include <phifd/finite_volume.hpp>
#include <vector>

namespace phifd {

/// A control volume near the boundary, with what its neighbours need to know of it.
struct CutCell : ControlVolume {
  Site ruling_site{};                   ///< where its ruling wall lies, if it has one
  std::array<double, 6> phi_on_side{};  ///< at the centres of its faces

  bool is_unknown() const { return volume > 0 && !ruling_wall; }
};

/// The cells of one layer's near-boundary nodes, in grid order.
using CutLayer = std::vector<CutCell>;

/// Measures cut cells from φ on a grid of half the spacing. Each octant of a cell is split around
/// its diagonal from the node, so that a boundary along grid lines or voxel faces is met exactly.
/// For one thread, which asks for rising layers.
class CellCutter {
 public:
  CellCutter(const Domain& domain, const Equation& equation);

  CutLayer cut(Index layer);

 private:
  Index slot(const Node& half) const;
  void sample(const CutLayer& cells);
  void measure(CutCell& cell, Index owner, std::vector<Facet>& facets) const;
  void add_walls(CutLayer& cells, std::vector<Facet>& facets) const;

  const Domain& domain_;
  const Equation& equation_;
  std::vector<Node> steps_;
  // Three layers of the half grid, reused in turn, so that neighbours share their samples.
  Index half_width_;
  Index half_layer_size_;
  Buffer<double> phi_;
  Buffer<std::int32_t> sampled_layer_;  // plus one
};

}  // namespace phifd
