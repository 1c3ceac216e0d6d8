#include "base/slabs.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED void fill(double value, double* to, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) to[i] = value;
}

}  // namespace

void spread(double value, std::span<double> values) {
  fill(value, values.data(), values.size());
}

}  // namespace phifd
