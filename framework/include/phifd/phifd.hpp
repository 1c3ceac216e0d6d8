#pragma once

/// All that a program needs to state a problem, solve it and write the result.
/// docs/examples/library/main.cpp is a complete one.

#include "phifd/formula.hpp"
#include "phifd/output.hpp"
#include "phifd/solve.hpp"
