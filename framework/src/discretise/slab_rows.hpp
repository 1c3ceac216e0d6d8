#pragma once

#include "discretise/interior.hpp"
#include "discretise/operator.hpp"

namespace phifd {

/// One slab's explicit rows and integrals, with nodes for columns, until the unknowns can be
/// numbered.
class SlabRows : public Rows {
 public:
  SlabRows(const Domain& domain, const Equation& equation, const Interior& interior, Range slab,
           const StrategyTraits& traits, bool records_data);

  void write(Row& row) override;
  void mark(const Node& node, const std::string& name) override;
  void add_flux(Surface surface, double constant, std::span<const Term> terms) override;
  void add_known_volume(double volume, double u) override;
  void add_flux_form(Surface surface, const Row& form) override;
  void add_eliminated_cell(double volume, const DataValue& g, double a) override;
  /// A lattice has no rows along insulated surfaces, so there a strategy need not write any.
  bool records_data() const override { return data_map && !interior_.lattice; }
  DataValue sample_f(const Point& at, double value) override;
  DataValue sample_g(const Site& site, double value) override;
  void place_eliminated_cell(const Node& node, double volume, const Site& site) override;

  /// Takes a row of the host's own, which may be that of an image and reach across the whole grid.
  void append(Row& row);

  Range slab() const { return slab_; }
  /// Goes on with the nodes of another domain, to which the caller has moved all that it holds.
  void move_to(const Domain& domain, Range slab) {
    domain_ = &domain;
    slab_ = slab;
  }
  /// Makes room for more rows of `length` entries, so that they are not copied as they come.
  void reserve(Index more, Index length);
  /// Sets the network of the r-th row. Under a scheme of the strategy's own, `k` may give the
  /// conductivity along each of the network's steps.
  void set_resistors(Index r, const Node& node, const Resistors& resistors,
                     std::span<const double> k = {});
  /// Adds to its diagonal term.
  void anchor(Index r, double diagonal_term);
  /// Adds to a flux, whoever gives the integrals.
  void tally_flux(Surface surface, const Row& form);

  /// The nodes that have rows so far; `row_of` gets the row of each, by its number in that set.
  NodeSet written(std::vector<Index>& row_of) const;

  // By row.
  std::vector<Index> node_id;
  SparseRows<std::int32_t> entries;  ///< columns are node ids minus the row's own
  std::vector<double> rhs;
  std::vector<double> sum;
  std::vector<double> mass;
  std::vector<char> is_anchored;
  std::vector<float> volume;  ///< as a part of a whole cell, with gives_integrals
  Network network;

  // By surface.
  std::vector<bool> reached;
  std::vector<std::vector<FluxTerm<Index>>> flux_terms;  ///< with node ids
  std::vector<std::vector<BalancedVolume<Index>>> flux_volumes;

  DataIntegrals integrals;
  double eliminated_volume = 0;
  double volume_rounded_off = 0;
  Quadrature quadrature;
  std::optional<DataMap> data_map;
  Marks marks;
  std::vector<EliminatedCell> eliminated_cells;
  std::vector<NodeSet> in_runs;  ///< by material, the nodes whose rows are runs
  /// Of the conductances of its whole cells in the network, over those of the typical k.
  Extremes contrast{1, 1};
  NodeSet unknowns;

 private:
  const Domain* domain_;
  const Interior& interior_;
  Range slab_;
  const StrategyTraits& traits_;
};

using Slabs = std::vector<std::unique_ptr<SlabRows>>;

/// After the strategy has written: finds the slab's runs and its unknowns, gives a row to
/// every other inside node, and completes the network.
void complete_slab(const CutGeometry& geometry, const Equation& equation, const Interior& interior,
                   const BoundaryStrategy& strategy, const StrategyTraits& traits, SlabRows& rows);

}  // namespace phifd
