#include "loading/bundled.hpp"
#include "loading/defaults.hpp"
#include "phifd/registry.hpp"

namespace phifd {

std::unique_ptr<InteriorRows> BoundaryStrategy::interior_rows(const Domain& domain,
                                                              const Equation& equation,
                                                              const InteriorScheme& scheme,
                                                              const NodeSet& nodes) const {
  // By its path, since a user's plugin may have the same name.
  static const Named<BoundaryStrategy> lender = Registry().create<BoundaryStrategy>(
      bundled_directory() / (std::string(defaults::compact_strategy) + ".so"));
  return lender.object->interior_rows(domain, equation, scheme, nodes);
}

}  // namespace phifd
