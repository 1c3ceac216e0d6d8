#pragma once

#include "base/collective.hpp"
#include "phifd/linear_system.hpp"

namespace phifd {

inline Halo halo_of(const LinearSystem& system, Team& team) {
  const Index offset = system.global_offset;
  return {team,
          {offset, offset + system.size()},
          {offset + system.owned.begin, offset + system.owned.end}};
}

}  // namespace phifd
