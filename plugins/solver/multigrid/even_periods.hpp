#pragma once

#include <optional>
#include <phifd/linear_system.hpp>

namespace phifd::multigrid {

/// A periodic lattice, laid out so that it can be coloured like a checkerboard: along a periodic
/// axis it has no images, and an even number of nodes.
///
/// An odd period gains a plane of *midpoints* on its seam. Each splits one link into two of twice
/// the conductance, and has no volume, so the other nodes keep their solution exactly.
struct EvenPeriods {
  NodeSet nodes;    ///< with the indices that they have in the system
  Lattice lattice;  ///< with apertures, and with volumes if the rows have a reaction
};

/// Nothing if the system's own layout is such.
std::optional<EvenPeriods> with_even_periods(const LinearSystem& system);

}  // namespace phifd::multigrid
