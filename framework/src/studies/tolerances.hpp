#pragma once

/// The tolerances of the studies.
namespace phifd::tolerance {

// How exactly a system is solved.

/// An effective conductivity with this relative error has five digits that hold.
constexpr double five_digits = 2e-6;
/// In a very short step the heat that is there dwarfs what flows, and the fluxes need balance only
/// to this part of it.
constexpr double stored_heat_rounding = 1e-14;
/// Where the responses of floating conductors cancel the fluxes that they are added to by this
/// factor, as around a large common potential, their errors are left. Another pass then starts
/// from the values found.
constexpr double cancellation = 1e3;

/// Only floating conductors hold a row if their terms make up its sum to this part of the row's
/// size. The rest is the rounding of a few dozen weights.
constexpr double held_by_conductors = 1e-12;

// What is worth a warning.

/// A gradient may have this estimated error. It converges more slowly than the other numbers.
constexpr double gradient_error = 0.1;
/// A solution is near resonance if the grid shifts an eigenvalue by this part of the detuning.
constexpr double resonance_shift = 0.25;
/// Heat lies in too thin a layer if u changes by this part of its range within a cell, and before
/// heat can cross that cell.
constexpr double thin_layer = 0.3;

}  // namespace phifd::tolerance
