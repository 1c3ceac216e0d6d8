#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "phifd/alias.hpp"
#include "phifd/equation.hpp"

namespace phifd {

/// A weight on the value at a node.
struct Term {
  Node node;
  double weight;
};

/// A row seen as resistors: Σ conductance·(u − u_neighbour) + diagonal term·u.
struct Resistors {
  std::array<double, 6> link{};
  double sink = 0;
  bool exact = true;  ///< false if the row only resembles this

  /// By side.
  PHIFD_ALIAS(conductances, link)
  PHIFD_ALIAS(diagonal_term, sink)
};

/// One equation, Σ weight·u(node) = rhs, for the unknown at `node`.
struct Row {
  Node node{};
  std::vector<Term> terms{};  ///< in any order; those on one node add up
  double rhs = 0;
  /// How much `rhs` would grow if f grew by 1. A row that balances the equation, scaled like it,
  /// has about 1, or its cell's wet fraction. A row that states a boundary condition has 0.
  double source = 0;

  /// Only with StrategyTraits::gives_integrals and gives_network; otherwise the host works them
  /// out.
  double volume = 0;
  std::optional<Resistors> resistors{};

  void add(const Node& at, double weight) { terms.push_back({at, weight}); }
  /// Sorts the terms into grid order and sums those on one node.
  void merge_terms();
  /// Starts another row, keeping the memory of this one.
  void restart(const Node& at);
};

/// Where a strategy puts the rows of one slab. It belongs to one thread at a time.
class Rows {
 public:
  virtual ~Rows() = default;

  /// Makes `row.node`, which must lie in the slab, an unknown with this equation. Each of its terms
  /// must be on an inside node, or on a node that gets a row. Merges the terms.
  virtual void write(Row& row) = 0;

  /// Counts `node` under one of the marks that the strategy declares.
  virtual void mark(const Node& node, const std::string& name) = 0;

  /// With gives_integrals: adds constant + Σ weight·u(node) to ∫ k ∂u/∂n over `surface`.
  virtual void add_flux(Surface surface, double constant, std::span<const Term> terms) = 0;

  /// With gives_integrals: a part of the domain that has no unknown, and its value of u.
  virtual void add_known_volume(double volume, double u) = 0;
};

}  // namespace phifd
