#pragma once

#include "discretise/interior.hpp"

namespace phifd {

/// Those of `nodes` whose k is so near the typical one that their rows need no scaling.
NodeSet with_mild_k(const NodeSet& nodes, const Equation& equation, const Interior& interior);

/// For runs on the `regular` nodes. Null if there are none.
std::shared_ptr<const FaceFactors> face_factors_of(const NodeSet& regular, const NodeSet& unknowns,
                                                   const Equation& equation,
                                                   const Interior& interior);

}  // namespace phifd
