#pragma once

#include <phifd/domain.hpp>
#include <phifd/equation.hpp>
#include <phifd/rows.hpp>

namespace phifd {

/// What is known at the inside nodes around a slab's boundary, evaluated once for all fits.
struct FitData {
  /// The equation at a node.
  struct Coefficients {
    double k;
    Point k_gradient;
    double c;
    DataValue f;
  };
  /// A boundary condition on one of a node's cut edges, or at the node if it is on the box.
  struct Constraint {
    Site site;
    Condition condition;
    DataValue g;
  };

  FitData(const Domain& domain, const Equation& equation, NodeSet around, Rows& rows);

  std::span<const Constraint> constraints_of(Index number) const {
    return std::span(constraints)
        .subspan(first_constraint[number], first_constraint[number + 1] - first_constraint[number]);
  }

  NodeSet nodes;
  std::vector<Coefficients> coefficients;  ///< by number in `nodes`
  std::vector<Constraint> constraints;
  std::vector<Index> first_constraint;
};

}  // namespace phifd
