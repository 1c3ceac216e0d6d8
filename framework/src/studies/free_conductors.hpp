#pragma once

#include "discretise/operator.hpp"

namespace phifd {

/// Finds the groups of floating conductors whose common potential nothing fixes, and marks the last
/// conductor of each. `loads` has the right-hand side of each conductor at 1, with no other data.
///
/// Conductors that touch one piece are in one group. The group is free if u = 1 solves all its
/// pieces when all its conductors are at 1. That is read from the rows themselves, since in the
/// fluxes of an iterative solve the solver's error would hide it. All ranks call this together.
std::vector<bool> find_free_conductors(const LinearSystem& system, std::span<const Load> loads,
                                       Team& team);

}  // namespace phifd
