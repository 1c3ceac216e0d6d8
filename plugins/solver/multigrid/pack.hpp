#pragma once

#include <cstring>
#include <phifd/parallel.hpp>
#include <type_traits>

namespace phifd::multigrid {

constexpr Index lanes = 8;

/// The values of eight consecutive nodes along x.
using Pack = float __attribute__((vector_size(lanes * sizeof(float))));

PHIFD_INLINE Pack load(const float* from) {
  Pack pack;
  std::memcpy(&pack, from, sizeof pack);
  return pack;
}

PHIFD_INLINE void store(float* to, Pack pack) {
  std::memcpy(to, &pack, sizeof pack);
}

using DoublePack = double __attribute__((vector_size(lanes * sizeof(double))));
template <class Real>
using PackOf = std::conditional_t<std::is_same_v<Real, float>, Pack, DoublePack>;

template <class Real, class Stored>
PHIFD_INLINE PackOf<Real> load_as(const Stored* from) {
  PackOf<Stored> pack;
  std::memcpy(&pack, from, sizeof pack);
  return __builtin_convertvector(pack, PackOf<Real>);
}

template <class Stored, class Vector>
PHIFD_INLINE void store_as(Stored* to, Vector values) {
  const auto pack = __builtin_convertvector(values, PackOf<Stored>);
  std::memcpy(to, &pack, sizeof pack);
}

/// The fine nodes 2I − 1, 2I and 2I + 1 of eight coarse nodes I.
struct Support {
  Pack left, centre, right;
};

/// From the pack before those nodes, and the two that start at 2I.
PHIFD_INLINE Support support_of(Pack before, Pack low, Pack high) {
  const Pack odd = __builtin_shufflevector(low, high, 1, 3, 5, 7, 9, 11, 13, 15);
  return {__builtin_shufflevector(before, odd, 7, 8, 9, 10, 11, 12, 13, 14),
          __builtin_shufflevector(low, high, 0, 2, 4, 6, 8, 10, 12, 14), odd};
}

}  // namespace phifd::multigrid
