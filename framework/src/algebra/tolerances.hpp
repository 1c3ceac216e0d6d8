#pragma once

/// The tolerances of the linear solves.
namespace phifd::tolerance {

// Pieces that nothing anchors. Strengths are parts of a typical diagonal.

/// A pin is weak enough that a coarse grid sees it as the fine one does, and strong enough for
/// single precision.
constexpr double pin_strength = 0.03;
/// Below this, single precision loses the constant of a piece, which is therefore pinned.
constexpr double weak_anchor = 1e-3;
/// In cells. The imbalance of a smaller piece is all error of discretisation.
constexpr double least_balanced_piece = 2;

// The host's check of a solver's answer.

/// A row's sum has about this many roundings, so a residual within this factor of one rounding is
/// on the floor.
constexpr double row_roundings = 8;
/// A higher floor is never accepted: u is then huge only because the matrix is nearly singular.
constexpr double highest_floor = 1e-6;
/// A correction aims this far below what is needed, so that one is enough.
constexpr double correction_margin = 0.3;
/// A correction that does not divide the residual by this has stalled.
constexpr double least_gain = 10;
/// Once the residual is small, dividing the imbalance of the fluxes by this is progress too.
constexpr double least_balance_gain = 2;
/// A guess is dropped if its residual is this many times that of zero. A good but rough guess can
/// have a large one.
constexpr double useless_guess = 1e4;

}  // namespace phifd::tolerance
