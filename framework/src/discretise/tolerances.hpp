#pragma once

#include <limits>

/// The tolerances of assembly.
namespace phifd::tolerance {

// What is rounding.

/// A row's sum is zero if it is less than this part of the sum of its entries' sizes.
constexpr double row_sum_rounding = 16 * std::numeric_limits<double>::epsilon();
/// An aperture on the box is whole if it lacks less than this part.
constexpr double whole_aperture = 1e-9;
/// A cell with this much of a whole one's mass counts towards the contrast. The small conductances
/// of a cut cell are matched by its small size.
constexpr double whole_cell = 0.999;
/// k jumps if values that bisection cannot part differ by this factor.
constexpr double jump_in_k = 1.05;

// The network need only resemble the rows, and is better conditioned without extreme cuts.

/// A node is taken to be at least this many cells from the wall through which it leaks.
constexpr double least_leak_distance = 0.25;
/// The edge meets that wall with at least this cosine, so that a grazed wall still anchors it.
constexpr double least_leak_cosine = 1e-3;

}  // namespace phifd::tolerance
