#pragma once

#include "discretise/interior.hpp"

namespace phifd {

/// Gives a system the face factors and the sums of the runs whose medium varies. They
/// are what CellBatch would give those cells. `nodes` has the runs' nodes, by material.
void set_run_coefficients(const std::vector<NodeSet>& nodes, const Equation& equation,
                          const Interior& interior, LinearSystem& system);

}  // namespace phifd
