#pragma once

#include "discretise/slab_rows.hpp"

/// The rows that are not written one by one: runs, and the cells of a lattice. The unknowns must
/// have their numbers.
namespace phifd {

/// Gives a system the runs of all slabs, with their coefficients, and says how f enters them.
InteriorLoad add_interior_rows(const Slabs& slabs, const Equation& equation,
                               const Interior& interior, LinearSystem& system);

/// The volumes of a slab's cells as quadrature weights, under a strategy that gives its own.
Quadrature weights_of_cells(const SlabRows& slab, const Interior& interior,
                            const NodeSet& unknowns);

/// Sets the system's contrast, and returns the least k over the typical one.
double measure_contrast(const Slabs& slabs, Team& team, LinearSystem& system);

}  // namespace phifd
