#pragma once

#include "formula/tape.hpp"

namespace phifd {

/// Runs a formula's steps on intervals.
///
/// Each step gets bounds on its value, and on how much it changes over one step of the region along
/// each axis. A step is rough where a comparison, `min`, `max`, `abs` or rounding is undecided, or
/// where its argument changes by more than the length on which the function is like a low
/// polynomial. Sums and products add no roughness, so loose bounds on them do no harm.
Function::Encloser encloser_of(const std::vector<Step>& steps);

/// The same along time.
Function::TimeEncloser time_encloser_of(const std::vector<Step>& steps);

}  // namespace phifd
