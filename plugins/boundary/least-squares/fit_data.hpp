#pragma once

#include <phifd/material_map.hpp>
#include <phifd/rows.hpp>

namespace phifd {

/// What is known at the inside nodes around a slab's boundary and interfaces, evaluated once for
/// all fits.
class FitData {
 public:
  /// The equation at a node: −k Δu − drift·∇u + c u = f. On the axis of revolution, where k/x·∂u/∂x
  /// is a second derivative, Δ counts that along x twice.
  struct Coefficients {
    double k;
    Point drift;
    double c;
    DataValue f;
    unsigned separated_sides = 0;  ///< a bit for each neighbour that lies beyond an interface
  };
  /// A boundary condition on one of a node's cut edges, or at the node if it is on the box.
  struct Constraint {
    Site site;
    Condition condition;
    DataValue g;
  };
  /// An interface on one of a node's edges. Layers that hold no node count as a resistance.
  struct Contact {
    Node beyond;
    std::array<Point, 2> at;  ///< where the node's material ends, and the other's begins
    std::array<double, 2> k;
    Point normal;  ///< away from the node
    double resistance;
  };

  FitData(const Domain& domain, const Equation& equation, NodeSet around, Rows& rows);

  const NodeSet& nodes() const { return nodes_; }
  bool has_interfaces() const { return has_interfaces_; }
  /// By number in `nodes`.
  const Coefficients& coefficients(Index number) const { return coefficients_[number]; }
  std::span<const Constraint> constraints(Index number) const {
    return {constraints_.data() + first_constraint_[number],
            constraints_.data() + first_constraint_[number + 1]};
  }
  std::span<const Contact> contacts(Index number) const {
    return {contacts_.data() + first_contact_[number],
            contacts_.data() + first_contact_[number + 1]};
  }

 private:
  void add_constraints(const Domain& domain, const Equation& equation, Rows& rows);
  void add_drift(const Function& k, const NodeSet& own);
  void add_contacts(const MaterialMap& map);

  NodeSet nodes_;
  bool has_interfaces_;
  std::vector<Coefficients> coefficients_;
  std::vector<Constraint> constraints_;
  std::vector<Index> first_constraint_{0};
  std::vector<Contact> contacts_;
  std::vector<Index> first_contact_;
};

}  // namespace phifd
