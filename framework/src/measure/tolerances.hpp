#pragma once

/// The tolerances of the measures.
namespace phifd::tolerance {

// What is worth a warning.

/// On a fine grid the fluxes may miss the sources by this part of all that flows.
constexpr double flux_imbalance = 0.02;
/// On a coarse one they may miss by this times h², as Neumann data may be incompatible.
constexpr double coarse_imbalance = 4;
/// u may pass the bounds of the maximum principle by this part of its range.
constexpr double overshoot = 0.02;
/// It may also pass them by this part of itself, which the loosest tolerance in use can leave.
constexpr double solver_noise = 1e-3;
/// An effective conductivity may pass its bounds by this part, since the volume and the
/// conductances are only of second order.
constexpr double conductivity_bounds = 0.01;
/// A larger relative error, known or estimated, is reported.
constexpr double relative_error = 0.02;

// How exactly a measure is taken.

/// In cells. A probe this near to an interface is taken to lie on it.
constexpr double on_interface = 1e-5;
/// A held face must have its value to this part of the drop, since its error is not squared.
constexpr double imposed_value = 1e-9;
/// This bounds the relative error of σ², which gives a condition number five digits.
constexpr double singular_value = 2e-5;
/// Two triangles in a cell are the two sides of a thin part if their normals are this opposed.
constexpr double opposite_cosine = -0.9;

}  // namespace phifd::tolerance
