#pragma once

/// The tolerances of the map of materials.
namespace phifd::tolerance {

// What is too small to count. Lengths are parts of a line or of a cell.

/// An interface is placed this exactly, so that a layer of 10⁻⁹ of a cell keeps four digits.
constexpr double interface_root = 1e-13;
/// The search for a thin layer halves a line no further than this.
constexpr double shortest_search = 1e-10;
/// Rounding leaves a gap or an overlap up to this long between regions that touch.
constexpr double sliver = 1e-9;
/// A material with less than this share of a cell's volume is only rounding.
constexpr double least_part = 1e-13;
/// The step of differences for a region's gradient is so short that they stay on one side of a
/// thin layer's crease.
constexpr double region_gradient_step = 2e-8;
/// A normal has no part along an axis if that part is less than this, as differences leave it.
constexpr double negligible_slope = 1e-6;
/// A contact's resistance grows as a line grazes it. This cosine keeps it finite.
constexpr double least_contact_cosine = 1e-6;

// How far a region's φ may bend within a cell: the distance of its central value from the mean of
// its corners, over their range.

/// Up to this an interface counts as a plane, as that of a sphere of some eight cells does.
constexpr double plane_bend = 0.02;
/// Above this the cell is reported as rough, since its interface may have a kink.
constexpr double kink_bend = 0.05;
/// Up to this an interface counts as a plane if it is oblique, and so is no corner of a block.
constexpr double oblique_bend = 0.1;

}  // namespace phifd::tolerance
