#pragma once

#include <string_view>

#include "phifd/domain.hpp"

namespace phifd {

struct NodeClasses {
  NodeSet inside;
  NodeSet near;  ///< see Domain::near_boundary
};

/// Of a slab of the domain's window, from its tiles if it has any. Throws InputError where φ is not
/// finite.
NodeClasses classify_nodes(const Domain& domain, const PhiTiles* tiles, Range slab);

/// Adds the nodes of a line whose flag is 1 and not 0. The first flag is that of x index `from`.
void append_flagged(NodeSet& set, Index line, std::string_view flags, Index from = 0);

}  // namespace phifd
