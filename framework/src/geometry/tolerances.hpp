#pragma once

/// The tolerances of cutting.
namespace phifd::tolerance {

// What is too small to count. Lengths and volumes are in cells.

/// No cut is thinner than this part of an edge, so that every wet part has a size to divide by.
constexpr double thinnest_cut = 1e-9;
/// A root along an edge or a line has settled when it is known to this part of the length.
constexpr double root = 1e-12;
/// A face that lacks less than this part of its area is whole; the rest is the rounding of a sum.
constexpr double whole_face = 1e-13;
/// Clipping triangles to a cell leaves errors up to this in its areas and its volume.
constexpr double clipping_rounding = 1e-11;
/// A closed cell that holds less than this is dry, since its content may be all rounding.
constexpr double speck = 1e-9;
/// The joints of touching bodies leave a surface open by far less than this. More is a hole.
constexpr double largest_leak = 0.05;
/// A point this near to a face of the box lies on it, and moves only within it.
constexpr double on_box = 1e-9;
/// A point this far within the boundary is inside whichever way φ rounds.
constexpr double just_inside = 1e-11;
/// Bounds on φ ignore rounding, and at a joint φ only touches zero. So a tile has one sign only if
/// its bounds keep this part of their size from zero.
constexpr double bounds_margin = 1e-6;
/// Values on the two sides of a seam are the same if they differ by less than this part.
constexpr double same_across_seam = 1e-9;
/// The step of central differences for ∇φ, which balances their error against rounding.
constexpr double gradient_step = 1e-4;

// When a surface counts as smooth.

/// One piece stands for the boundary in a cell if its area vector is this much of its area.
constexpr double flat_piece = 0.999;
/// A smaller wet part goes to the general cutter, since the fast one loses its digits there.
constexpr double least_smooth_volume = 1e-5;
/// Normals more than 18° apart meet at a crease. A smooth boundary that is resolved turns less.
constexpr double crease_cosine = 0.95;
/// Normals from differences that agree this well hide no crease. It is stricter than the last,
/// since differences spread a crease's angle over two cells.
constexpr double no_crease_cosine = 0.99;
/// In radians. A smaller turn may be the noise of a differenced gradient.
constexpr double least_crease_angle = 0.01;
/// ∇φ vanishes where it is less than this part of its mean along an edge. No curvature that φ
/// resolves does that.
constexpr double vanishing_slope = 0.02;
/// A step's face that shows less of itself along the true normal belongs to a shape that the grid
/// does not resolve, and keeps its own normal.
constexpr double least_step_cosine = 1e-3;
/// Sides that open by more than 14° are a wedge, whose tip leads nowhere and counts as a corner. A
/// neck opens by less within a node of its throat, unless its curvature is itself a finding.
constexpr double opposed_cosine = -0.97;
/// This is a little under one cell, so that a wall of exactly one voxel is not reported as thin.
constexpr double resolved_thickness = 0.95;

}  // namespace phifd::tolerance
