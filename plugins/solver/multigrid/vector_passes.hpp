#pragma once

#include <phifd/parallel.hpp>

/// Threaded passes over whole vectors.
namespace phifd::multigrid {

constexpr Index grain = 4096;

template <class Step>
void for_each_node(Index size, const Step& step) {
  parallel_parts({0, size}, grain, [&](Range part) {
    for (Index i = part.begin; i < part.end; ++i) step(i);
  });
}

template <class Real>
PHIFD_VECTORISED double inner_in(Range part, const Real* u, const Real* v) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (Index i = part.begin; i < part.end; ++i) sum += double{u[i]} * v[i];
  return sum;
}

/// u·v, summed in double precision.
template <class Real>
double inner(Index size, const Real* u, const Real* v) {
  return parallel_sum({0, size}, grain, [&](Range part) { return inner_in(part, u, v); });
}

template <class Real>
PHIFD_VECTORISED void combine_in(Range part, Real a, Real* u, Real b, const Real* v) {
#pragma omp simd
  for (Index i = part.begin; i < part.end; ++i) u[i] = a * u[i] + b * v[i];
}

/// u = a·u + b·v
template <class Real>
void combine(Index size, double a, Real* u, double b, const Real* v) {
  parallel_parts({0, size}, grain, [&](Range part) {
    combine_in(part, static_cast<Real>(a), u, static_cast<Real>(b), v);
  });
}

}  // namespace phifd::multigrid
