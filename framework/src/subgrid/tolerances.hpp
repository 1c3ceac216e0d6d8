#pragma once

/// The tolerances of rough data.
namespace phifd::tolerance {

// When data is rough.

/// A function is smooth if its fourth differences are below this part of its range. A jump gives
/// at least its whole height.
constexpr double smooth_difference = 0.05;
/// Differences below this part of the values themselves are rounding.
constexpr double sample_rounding = 1e-12;
/// Data is rough if it departs from a quadratic by this part, as a sine of five nodes a wave does.
constexpr double smooth_departure = 0.01;
/// A smooth k stays within this factor of what the nodes around a cell show.
constexpr double unseen_peak = 1.5;
/// A cell is not uniform if its arithmetic mean of k exceeds the harmonic one by this factor.
constexpr double mixed_cell = 1.1;

// How exactly it is integrated.

/// The bound on the error of all cells' integrals, as a part of their total. Bounds are far from
/// sharp and their errors cancel, so this leaves about 10⁻⁴.
constexpr double total_error_bound = 3e-3;
/// A segment is shortened by this part at each end, so that it stays within its material.
constexpr double material_inset = 1e-5;
/// A direction runs along the parts of a cell if its share across them is less than this.
constexpr double along_prism = 1e-3;

// What is worth a finding.

/// A thin source matters if its resistance is this part of that of a cell beside it.
constexpr double thin_source_resistance = 0.3;
/// A conductor that no edge meets matters if it carries this part of what its cell's node does.
constexpr double lost_conductance = 0.5;

}  // namespace phifd::tolerance
