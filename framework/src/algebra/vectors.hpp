#pragma once

#include <limits>
#include <span>

#include "phifd/buffer.hpp"
#include "phifd/grid.hpp"

namespace phifd {

/// The least number of a vector's entries that is worth a thread's time.
constexpr Index vector_grain = 1 << 15;

template <class T>
std::span<T> part_of(std::span<T> values, Range range) {
  return values.subspan(range.begin, range.size());
}

struct Extremes {
  double min = std::numeric_limits<double>::infinity();
  double max = -std::numeric_limits<double>::infinity();

  void add(double value) {
    min = std::min(min, value);
    max = std::max(max, value);
  }
  void add(const Extremes& other) { *this = {std::min(min, other.min), std::max(max, other.max)}; }
};

Extremes extremes_of(std::span<const double> v);

/// Σ v and Σ |v|, threaded.
double sum_of(std::span<const double> v);
double sum_of_sizes(std::span<const double> v);

double inner_product(std::span<const double> u, std::span<const double> v);

/// v += other, threaded.
void add_to(std::span<double> v, std::span<const double> other);

/// (high + low) += other, where `low` keeps what `high` cannot, and is allocated if it is empty.
void add_exactly(std::span<double> high, Buffer<double>& low, std::span<const double> other);

}  // namespace phifd
