#include "basis.hpp"

#include <algorithm>
#include <cmath>
#include <phifd/parallel.hpp>

namespace phifd::multigrid {
namespace {

constexpr Index least_part = 1 << 14;  // for a thread
constexpr Index chunk = 1024;          // also keeps sums in single precision short

using Vectors = std::span<const float* const>;

PHIFD_INLINE float inner(const float* a, const float* b, Index count) {
  float sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(32)
  for (Index i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

PHIFD_VECTORISED void project(Vectors earlier, float* w, Range part, double* products) {
  for (Index first = part.begin; first < part.end; first += chunk) {
    const Index count = std::min(chunk, part.end - first);
    const float* last = earlier.back() + first;
#pragma omp simd
    for (Index i = 0; i < count; ++i) w[first + i] -= last[i];
    for (std::size_t j = 0; j < earlier.size(); ++j)
      products[j] += inner(earlier[j] + first, w + first, count);
    products[earlier.size()] += inner(w + first, w + first, count);
  }
}

/// Adds the combination to `to` and returns the sum of its squares.
template <class Real>
PHIFD_INLINE double combine_as(Vectors vectors, const double* weights, Real* to, Range part) {
  double squares = 0;
  for (Index first = part.begin; first < part.end; first += chunk) {
    const Index count = std::min(chunk, part.end - first);
    Real* own = to + first;
    for (std::size_t j = 0; j < vectors.size(); ++j) {
      const auto weight = static_cast<Real>(weights[j]);
      const float* v = vectors[j] + first;
#pragma omp simd
      for (Index i = 0; i < count; ++i) own[i] += weight * v[i];
    }
    Real sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(32)
    for (Index i = 0; i < count; ++i) sum += own[i] * own[i];
    squares += sum;
  }
  return squares;
}

PHIFD_VECTORISED double combine(Vectors vectors, const double* weights, float* to, Range part) {
  return combine_as(vectors, weights, to, part);
}

PHIFD_VECTORISED double combine(Vectors vectors, const double* weights, double* to, Range part) {
  return combine_as(vectors, weights, to, part);
}

PHIFD_VECTORISED double squares_of(const float* v, Range part) {
  double squares = 0;
#pragma omp simd reduction(+ : squares) simdlen(32)
  for (Index i = part.begin; i < part.end; ++i) squares += double{v[i]} * v[i];
  return squares;
}

}  // namespace

std::span<float> Basis::operator[](Index j) {
  while (std::ssize(vectors_) <= j) vectors_.emplace_back(size_);
  return vectors_[j];
}

std::vector<const float*> Basis::pointers(std::size_t count) const {
  std::vector<const float*> all(count);
  for (std::size_t j = 0; j < count; ++j) all[j] = vectors_[j].data();
  return all;
}

std::vector<double> Basis::shift_and_project(Index j) {
  const std::vector<const float*> earlier = pointers(j);
  const Index parts = std::clamp<Index>(size_ / least_part, 1, thread_count());
  std::vector<std::vector<double>> products(parts, std::vector<double>(j + 1));
  parallel_for(parts, [&](Index p) {
    project(earlier, vectors_[j].data(), Range{0, size_}.part(p, parts), products[p].data());
  });
  for (Index p = 1; p < parts; ++p) {
    for (Index i = 0; i <= j; ++i) products[0][i] += products[p][i];
  }
  return products[0];
}

double Basis::combine_into_next(std::span<const double> weights) {
  const std::vector<const float*> earlier = pointers(weights.size());
  return std::sqrt(parallel_sum({0, size_}, least_part, [&](Range part) {
    return combine(earlier, weights.data(), vectors_[weights.size()].data(), part);
  }));
}

double Basis::add_to(std::span<const double> weights, std::span<double> x) const {
  const std::vector<const float*> all = pointers(weights.size());
  return std::sqrt(parallel_sum({0, size_}, least_part, [&](Range part) {
    return combine(all, weights.data(), x.data(), part);
  }));
}

double Basis::norm(Index j) const {
  return std::sqrt(parallel_sum({0, size_}, least_part,
                                [&](Range part) { return squares_of(vectors_[j].data(), part); }));
}

}  // namespace phifd::multigrid
