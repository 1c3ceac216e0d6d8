#pragma once

#include <map>
#include <string>
#include <vector>

#include "phifd/boundary_strategy.hpp"
#include "phifd/buffer.hpp"
#include "phifd/cut_geometry.hpp"
#include "phifd/linear_system.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// ∫ k ∂u/∂n over one surface, as a conservative strategy states it.
struct FluxForm {
  bool reached = false;  ///< whether the domain has any of this surface; set for every strategy
  double constant = 0;
  std::vector<std::pair<Index, double>> terms{};  ///< node id and weight
};

/// What a strategy reports besides its rows.
struct Tallies {
  std::vector<FluxForm> flux;  ///< by surface
  std::map<std::string, std::vector<Node>> marks{};
  double known_volume = 0;    ///< of the parts of the domain that have no unknown
  double known_integral = 0;  ///< of u over them

  void add(const Tallies& other);
};

/// This rank's part of the discrete problem.
struct Discretisation {
  StrategyTraits traits;
  LinearSystem system;
  Buffer<double> rhs;
  std::vector<double> source;  ///< Row::source of each band row; it is 1 for the others
  /// ∫ u = cell volume · Σ weight·u + known integral. The sum runs over the halo too.
  Buffer<float> weight;
  Tallies tallies;
};

/// Runs the strategy on every slab, adds the rows that it leaves to the host, and numbers it all.
/// Throws InputError if there is no unknown.
Discretisation assemble(const CutGeometry& geometry, const Equation& equation,
                        const Named<BoundaryStrategy>& strategy, Team& team);

}  // namespace phifd
