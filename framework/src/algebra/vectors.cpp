#include "algebra/vectors.hpp"

#include <numeric>

#include "phifd/linear_system.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED double squares_in(Range range, double factor, const double* v) {
  double squares = 0;
#pragma omp simd reduction(+ : squares) simdlen(16)
  for (Index i = range.begin; i < range.end; ++i) squares += (factor * v[i]) * (factor * v[i]);
  return squares;
}

template <bool OfSizes>
PHIFD_VECTORISED double sum_in(Range range, const double* v) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (Index i = range.begin; i < range.end; ++i) sum += OfSizes ? std::abs(v[i]) : v[i];
  return sum;
}

template <bool OfSizes>
double threaded_sum(std::span<const double> v) {
  const Range all{0, std::ssize(v)};
  if (all.size() < vector_grain) return sum_in<OfSizes>(all, v.data());  // such as one run
  return parallel_sum(all, vector_grain,
                      [&](Range part) { return sum_in<OfSizes>(part, v.data()); });
}

PHIFD_VECTORISED void add_in(Range range, double* v, const double* other) {
#pragma omp simd
  for (Index i = range.begin; i < range.end; ++i) v[i] += other[i];
}

PHIFD_VECTORISED void add_all(const double* u, Index count, Extremes& extremes) {
  double low = extremes.min;
  double high = extremes.max;
#pragma omp simd reduction(min : low) reduction(max : high)
  for (Index i = 0; i < count; ++i) {
    low = u[i] < low ? u[i] : low;
    high = u[i] > high ? u[i] : high;
  }
  extremes = {low, high};
}

}  // namespace

Extremes extremes_of(std::span<const double> v) {
  Extremes extremes;
  add_all(v.data(), std::ssize(v), extremes);
  return extremes;
}

double sum_of_squares(double factor, std::span<const double> v) {
  return parallel_sum({0, std::ssize(v)}, vector_grain,
                      [&](Range part) { return squares_in(part, factor, v.data()); });
}

double sum_of(std::span<const double> v) {
  return threaded_sum<false>(v);
}

double sum_of_sizes(std::span<const double> v) {
  return threaded_sum<true>(v);
}

double inner_product(std::span<const double> u, std::span<const double> v) {
  return parallel_sum({0, std::ssize(v)}, vector_grain, [&](Range part) {
    return std::transform_reduce(u.begin() + part.begin, u.begin() + part.end,
                                 v.begin() + part.begin, 0.0);
  });
}

void add_to(std::span<double> v, std::span<const double> other) {
  parallel_parts({0, std::ssize(v)}, vector_grain,
                 [&](Range part) { add_in(part, v.data(), other.data()); });
}

void add_exactly(std::span<double> high, Buffer<double>& low, std::span<const double> other) {
  if (low.size() == 0) low = Buffer<double>(std::ssize(high));
  parallel_parts({0, std::ssize(high)}, vector_grain, [&](Range part) {
    for (Index i = part.begin; i < part.end; ++i) {  // Knuth's error-free sum
      const double step = other[i] + low[i];
      const double total = high[i] + step;
      const double taken = total - high[i];
      low[i] = (high[i] - (total - taken)) + (step - taken);
      high[i] = total;
    }
  });
}

}  // namespace phifd
