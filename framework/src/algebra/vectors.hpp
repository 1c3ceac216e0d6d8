#pragma once

#include <span>

#include "phifd/grid.hpp"

namespace phifd {

/// The least number of a vector's entries that is worth a thread's time.
constexpr Index vector_grain = 1 << 15;

template <class T>
std::span<T> part_of(std::span<T> values, Range range) {
  return values.subspan(range.begin, range.size());
}

/// Σ v, threaded.
double sum_of(std::span<const double> v);

/// v += other, threaded.
void add_to(std::span<double> v, std::span<const double> other);

}  // namespace phifd
