#pragma once

#include "discretise/slab_rows.hpp"

namespace phifd {

/// Takes the rows that were written on a padded grid to the nodes of one period, in `plain`. Each
/// node on an upper face gets the row u − u(its image) = 0. Returns the terms that came round from
/// another period, with node ids. It leaves a grid without seams as it is.
std::vector<SeamTerm<Index>> fold_periods(const Domain& padded, const Domain& plain,
                                          double magnitude,
                                          std::span<const std::unique_ptr<SlabRows>> slabs);

/// For a strategy that conserves fluxes: makes the flux through each seam that of its upper face.
void add_seam_fluxes(Operator& op);

}  // namespace phifd
