#pragma once

#include "phifd/problem.hpp"
#include "phifd/summary.hpp"

namespace phifd {

/// Whether each cell lies within one voxel.
bool fits_voxels(const Grid& grid, const ShapeTraits& shape);

/// What findings are judged by.
SmoothnessLimits smoothness_limits(const Problem& problem);

/// Leaves the problem with one strategy: its rough one, if it has one and the summary's findings
/// call for it. Notes the choice in the summary, with warnings of whatever that strategy cannot
/// cope with. Throws InputError if it lacks a kind of condition.
void choose_strategy(const ShapeTraits& shape, const Equation& resolved, Problem& problem,
                     Summary& summary);

/// Adds those of a new kind to the summary, with their warnings.
void add_findings(const std::vector<Finding>& findings, const StrategyTraits& traits,
                  Summary& summary);

}  // namespace phifd
