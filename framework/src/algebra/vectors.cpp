#include "algebra/vectors.hpp"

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

PHIFD_VECTORISED double sum_in(Range range, const double* v) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (Index i = range.begin; i < range.end; ++i) sum += v[i];
  return sum;
}

PHIFD_VECTORISED void add_in(Range range, double* v, const double* other) {
#pragma omp simd
  for (Index i = range.begin; i < range.end; ++i) v[i] += other[i];
}

}  // namespace

double sum_of_squares(double factor, std::span<const double> v) {
  return parallel_sum({0, std::ssize(v)}, vector_grain,
                      [&](Range part) { return squares_in(part, factor, v.data()); });
}

double sum_of(std::span<const double> v) {
  if (std::ssize(v) < vector_grain) return sum_in({0, std::ssize(v)}, v.data());  // such as one run
  return parallel_sum({0, std::ssize(v)}, vector_grain,
                      [&](Range part) { return sum_in(part, v.data()); });
}

void add_to(std::span<double> v, std::span<const double> other) {
  parallel_parts({0, std::ssize(v)}, vector_grain,
                 [&](Range part) { add_in(part, v.data(), other.data()); });
}

}  // namespace phifd
