#pragma once

#include "base/call_plugin.hpp"
#include "phifd/boundary_strategy.hpp"

namespace phifd {

/// What a strategy declares, with `conservative` spelt out.
inline StrategyTraits traits_of(const Named<BoundaryStrategy>& strategy, const Grid& grid,
                                const Equation& equation) {
  return call_plugin(strategy.name, [&] {
    StrategyTraits traits = strategy.object->traits(grid, equation);
    if (traits.conservative) {
      traits.gives_network = traits.gives_integrals = traits.conserves_flux = true;
      traits.accepts_jumps = traits.sees_between_nodes = true;
    }
    const bool is_finite_volumes =
        traits.gives_network && traits.gives_integrals && traits.conserves_flux;
    if (traits.centred && (!is_finite_volumes || traits.interior))
      throw std::logic_error("a centred strategy must be conservative, with the standard interior");
    return traits;
  });
}

}  // namespace phifd
