#pragma once

#include "discretise/slab_rows.hpp"

namespace phifd {

/// The quadrature weights and flux functionals of a strategy that does not give its own. Both come
/// from one pass over the grid cells that the boundary cuts.
///
/// Each cell gives its wet volume to its inside corners in equal parts, which is of second order.
/// A flux is a quadrature of the data, and of a local fit where it needs u. But next to a Dirichlet
/// or stiff Robin surface a second-order scheme's error is rough, so a normal derivative there is
/// only of first order. Unless it touches another, such a surface gets the balance of its *rim*,
/// the inside corners of its cut cells: their sources, less what leaves them by other ways.
class NodalIntegrals {
 public:
  /// All ranks make it together.
  NodalIntegrals(const CutGeometry& geometry, const Equation& equation, const NodeSet& unknowns,
                 const StrategyTraits& traits, std::vector<bool> reached, Team& team);

  /// Tallies a slab's fluxes, and returns its weights. Slabs may be done at once.
  Quadrature integrate(SlabRows& rows) const;

 private:
  class Slab;

  const CutGeometry& geometry_;
  const Equation& equation_;
  const NodeSet& unknowns_;
  const StrategyTraits& traits_;
  /// Each axis that has a seam, with the plane of nodes through which its flux is taken.
  std::vector<std::pair<int, Index>> planes_;
  int order_;
  bool takes_corners_;
  std::vector<bool> reached_;      // by surface
  std::vector<bool> is_balanced_;  // likewise
};

}  // namespace phifd
