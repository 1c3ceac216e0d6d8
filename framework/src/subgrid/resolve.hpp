#pragma once

#include "phifd/cut_geometry.hpp"
#include "phifd/finding.hpp"
#include "phifd/team.hpp"

/// Integrates data where it jumps or peaks within a cell, since a nodal value would lose or invent
/// heat there. Smooth data is left as it is. All ranks call these together.
namespace phifd {

/// An equation as one grid should see it, and where its data is rough.
struct Resolved {
  Equation equation;
  std::vector<Finding> findings{};
};

/// k, c and each a: what the operator depends on. Materials get their map, and with
/// `sharp_interfaces` their functions keep the values at points. An earlier map of the same
/// regions, given as `layout`, saves finding them again.
Resolved resolve_coefficients(const CutGeometry& geometry, Equation equation, bool sharp_interfaces,
                              const MaterialMap* layout, Team& team);

/// f with the sources, and each g. Throws InputError for a source that is not in the domain.
Resolved resolve_data(const CutGeometry& geometry, Equation equation, bool sharp_interfaces,
                      Team& team);

/// The u that gives each cell the heat that it starts with. `equation` has its coefficients
/// resolved, and `capacity` is as it was given.
Function resolve_initial(const CutGeometry& geometry, Equation equation, Function initial,
                         const Function& capacity, Team& team);

}  // namespace phifd
