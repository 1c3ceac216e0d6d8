#pragma once

#include <phifd/boundary_strategy.hpp>

namespace phifd {

/// The row of a node whose surroundings are too thin for a fit, as in a speck or between an
/// interface and a wall. It balances one flux along each edge, through the resistances that lie in
/// series on it. That is only of first order, but it obeys the maximum principle at any contrast.
Row two_point_row(const Domain& domain, const Equation& equation, const Node& node, Rows& rows);

}  // namespace phifd
