#pragma once

#include "phifd/problem.hpp"
#include "phifd/summary.hpp"

namespace phifd {

struct StrategyChoice {
  Named<BoundaryStrategy> strategy;
  std::string reason;  ///< empty if there was no choice to make
  std::vector<std::string> warnings;
};

/// What findings are judged by.
SmoothnessLimits smoothness_limits(const Problem& problem);

/// Takes the problem's rough strategy if it has one and the findings call for it, and warns of
/// whatever the chosen one cannot cope with. Throws InputError if it lacks a kind of condition.
StrategyChoice choose_strategy(const Problem& problem, const ShapeTraits& shape,
                               const std::vector<Finding>& findings);

}  // namespace phifd
