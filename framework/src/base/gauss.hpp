#pragma once

#include <array>
#include <span>

namespace phifd {

struct GaussPoint {
  double at;
  double weight;
};

/// The Gauss-Legendre rule on [0, 1] with one to four points. Its weights sum to 1, and it is exact
/// for polynomials of a degree below twice the count.
inline std::span<const GaussPoint> gauss_rule(int count) {
  static constexpr std::array<std::array<GaussPoint, 4>, 4> rules{{
      {{{0.5, 1}}},
      {{{0.21132486540518713, 0.5}, {0.7886751345948129, 0.5}}},
      {{{0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}}},
      {{{0.06943184420297371, 0.17392742256872692},
        {0.33000947820757187, 0.32607257743127305},
        {0.6699905217924281, 0.32607257743127305},
        {0.9305681557970262, 0.17392742256872692}}},
  }};
  return std::span(rules.at(count - 1)).first(count);
}

}  // namespace phifd
