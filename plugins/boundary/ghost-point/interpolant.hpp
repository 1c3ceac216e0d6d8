#pragma once

#include <phifd/domain.hpp>
#include <phifd/rows.hpp>

namespace phifd::ghost_point {

/// An outside node beside an inside one.
bool is_ghost(const Domain& domain, const Node& node);

/// a·p + direction·∇p at a point, for a polynomial p through the unknowns. Places and directions
/// are in cells, from a ghost node.
struct Functional {
  Node ghost;
  Point at;
  double a;
  Point direction;
};

/// On the biquadratic or triquadratic through a block of three unknowns a side that holds the ghost
/// node and the point. Of those it takes the one that reaches furthest against `normal`. Empty if
/// there is none.
std::vector<Term> on_a_block(const Domain& domain, const Functional& functional,
                             const Point& normal);

/// On a quadratic that is fitted to the unknowns nearby, or a lower one if they are too few.
std::vector<Term> on_a_fit(const Domain& domain, const Functional& functional);

}  // namespace phifd::ghost_point
