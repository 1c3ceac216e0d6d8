#pragma once

#include "algebra/blocks/row_block.hpp"

namespace phifd {

/// The runs' part of a product, threaded and vectorised.
void apply_runs(const LinearSystem& system, const AnyProduct& product);

/// The runs whose first row is among `unknowns`.
std::span<const StencilRun> runs_from(const LinearSystem& system, Range unknowns);

}  // namespace phifd
