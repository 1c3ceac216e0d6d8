#pragma once

#include "phifd/boundary_strategy.hpp"
#include "phifd/control_volumes.hpp"
#include "phifd/linear_system.hpp"

namespace phifd {

/// The lattice that holds most rows of a scan: whole voxels on a centred grid, or else the wet
/// parts of the nodes' cells. Its apertures between materials are relative to `k`.
std::shared_ptr<const Lattice> make_lattice(const Domain& domain, const Equation& equation,
                                            double k);

/// The equation with the conductances of its lattice, if it has one, so that the explicit rows
/// agree with their neighbours to the last digit.
Equation rounded_as(const std::shared_ptr<const Lattice>& lattice, double k, Equation equation);

/// A lattice that was made on a padded grid, as that of `domain`, which has no padding.
std::shared_ptr<const Lattice> one_period_of(std::shared_ptr<const Lattice> lattice,
                                             const Grid& padded, const Domain& domain);

/// The nodes of `layers` whose cells have a wet part.
NodeSet wet_nodes(const Domain& domain, const Lattice& lattice, Range layers);

/// A node's control volume, with just the sizes that the lattice has for it.
ControlVolume lattice_cell(const Domain& domain, const Lattice& lattice, const Node& node);

}  // namespace phifd
