#pragma once

#include <string>

#include "subgrid/rough_cells.hpp"

namespace phifd {

/// A function on one cell: a constant background, and what it has beyond that. The background
/// fills the wet volume that the cutter finds, so only the excess depends on the samples.
struct CellIntegral {
  Node node;
  double background = 0;  ///< the value nearest to zero
  double extreme = 0;     ///< and the furthest
  double excess = 0;      ///< its mean over the whole cell
  Point centre{};         ///< of the excess
  double error_bound = 0;
};

/// One for each of `cells`. Throws InputError, naming `key`, where the function is not finite.
std::vector<CellIntegral> cell_integrals(const Function& function, const Support& support,
                                         const NodeSet& cells, const std::string& key, Team& team);

}  // namespace phifd
