#pragma once

#include <optional>
#include <string>
#include <vector>

#include "phifd/cut_geometry.hpp"
#include "phifd/finding.hpp"
#include "phifd/team.hpp"

namespace phifd {

/// A finding, and how bad it is among those of its kind.
struct Suspect {
  Finding finding;
  double severity;
};

/// Corners, unresolved curvature and a vanishing ∇φ in one slab.
std::vector<Suspect> find_roughness(const Domain& domain, const SmoothnessLimits& limits,
                                    Range slab);
/// Walls and gaps thinner than a cell in one slab.
std::vector<Suspect> find_thin_features(const Domain& domain, Range slab);
/// In place of both, what troubles control volumes that are cut from triangles.
std::vector<Suspect> find_in_exact_cells(const Domain& domain, const Equation& equation,
                                         Range slab);

/// What the grid does not resolve: the worst place of each kind, over all ranks.
std::vector<Finding> diagnose(const CutGeometry& geometry, const Equation& equation,
                              const SmoothnessLimits& limits, bool takes_control_volumes,
                              Team& team);

/// "a corner near (0.5, 0.5)"
std::string describe(const Finding& finding, const Grid& grid);

/// min |φ|/h over the inside nodes next to the boundary; nothing if there are none.
std::optional<double> smallest_cut(const Domain& domain, Team& team);

}  // namespace phifd
