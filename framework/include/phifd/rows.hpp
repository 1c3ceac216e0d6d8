#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "phifd/detail/alias.hpp"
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

/// A value of f or g, and the number under which the host has noted where it was taken.
struct DataValue {
  double value = 0;
  Index sample = -1;  ///< −1 if the host has not
};

/// A weight on a sample of f or g.
struct DataTerm {
  Index sample;
  double weight;
};

/// One equation, Σ weight·u(node) = rhs, for the unknown at `node`.
struct Row {
  Node node{};
  std::vector<Term> terms{};  ///< in any order; those on one node add up
  double rhs = 0;
  /// How much `rhs` would grow if f grew by 1. A row that balances the equation, scaled like it,
  /// has about 1, or its cell's wet fraction. A row that states a boundary condition has 0.
  double source = 0;

  /// Only from a strategy that supplies the integrals and the network; see StrategyProfile.
  double volume = 0;
  std::optional<Resistors> resistors{};

  /// How `rhs` came about; see add_data.
  std::vector<DataTerm> data{};
  bool has_unsampled_data = false;
  /// The sum of the weights, from c and a themselves. Adding the weights up would lose a small c or
  /// a, and invent one where k is large.
  std::optional<double> sum{};

  void add(const Node& at, double weight) { terms.push_back({at, weight}); }
  /// Adds weight·value to `rhs`, in a way that the host can repeat for other data.
  void add_data(const DataValue& datum, double weight) {
    rhs += weight * datum.value;
    if (datum.sample >= 0) {
      data.push_back({datum.sample, weight});
    } else {
      has_unsampled_data = true;
    }
  }
  /// Multiplies both sides, and `source`.
  void scale(double factor);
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

  /// If the strategy supplies the integrals, adds constant + Σ weight·u(node) to ∫ k ∂u/∂n over
  /// `surface`.
  virtual void add_flux(Surface surface, double constant, std::span<const Term> terms) = 0;

  /// Likewise, adds a part of the domain that has no unknown, and its value of u.
  virtual void add_known_volume(double volume, double u) = 0;

  /// The last two for a strategy that records its data. The flux is Σ weight·u(node) − rhs,
  /// and `source` is the volume of the node's cell whose balance it holds.
  virtual void add_flux_form(Surface surface, const Row& form) {
    add_flux(surface, -form.rhs, form.terms);
  }
  virtual void add_eliminated_cell(double volume, const DataValue& g, double a) {
    add_known_volume(volume, g.value / a);
  }

  /// Whether other f and g may follow. If so, leave no term out because its data is zero now.
  virtual bool records_data() const { return false; }
  /// Note where a value came from, for Row::add_data. One sample can serve many rows.
  virtual DataValue sample_f(const Point& /*at*/, double value) { return {value}; }
  virtual DataValue sample_g(const Site& /*site*/, double value) { return {value}; }

  /// Says whose cell a volume without an unknown is, and which site's condition gives u there. It
  /// then counts for the right materials, and stores heat.
  virtual void place_eliminated_cell(const Node& /*node*/, double /*volume*/,
                                     const Site& /*site*/) {}
};

}  // namespace phifd
