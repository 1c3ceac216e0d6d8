#pragma once

#include <array>
#include <span>
#include <string_view>

namespace phifd {

/// Applies an operation to `count` values. `out` overlaps no argument.
using Kernel = void (*)(const double* a, const double* b, const double* c, double* out, int count);

/// An operator or a function of the formula language.
struct Operation {
  std::string_view name;
  int arity;
  Kernel kernel;
  /// The derivative by each argument, as a formula in which x and y stand for the arguments.
  /// Empty where it is zero, and for `if`, `min` and `max`, which select a derivative instead.
  std::array<std::string_view, 2> partial{};
};

std::span<const Operation> operations();

/// Null if there is none.
const Operation* find_operation(std::string_view name);

}  // namespace phifd
