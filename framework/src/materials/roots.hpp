#pragma once

#include <functional>
#include <span>
#include <vector>

namespace phifd {

/// Where a function on [0, 1] changes sign.
struct SignChanges {
  bool starts_negative = false;
  std::vector<double> places;  ///< rising
};

/// Finds them all, however close, provided that the function is nowhere much steeper than at the
/// places around. A distance is so. It is evaluated a few places at a time.
SignChanges sign_changes(
    const std::function<void(std::span<const double> at, std::span<double> values)>& function);

}  // namespace phifd
