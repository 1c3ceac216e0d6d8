#pragma once

#include "discretise/operator.hpp"

namespace phifd {

/// How the rows away from the boundary look, and the scale on which networks are stored.
struct Interior {
  InteriorScheme scheme;
  bool is_standard;      ///< the 5 or 7 points of finite volumes
  Stencil conductances;  ///< the network's Laplacian, without its centre
  double k;              ///< a typical value, if it varies
  double magnitude;
};

/// One slab's explicit rows, with nodes for columns, until the unknowns can be numbered.
class SlabRows : public Rows {
 public:
  SlabRows(const Domain& domain, const Equation& equation, const Interior& interior, Range slab,
           const StrategyTraits& traits);

  void write(Row& row) override;
  void mark(const Node& node, const std::string& name) override;
  void add_flux(Surface surface, double constant, std::span<const Term> terms) override;
  void add_known_volume(double volume, double u) override;

  /// Sets the network of the r-th row.
  void set_resistors(Index r, const Node& node, const Resistors& resistors);

  /// The nodes that have rows so far; `row_of` gets the row of each, by its number in that set.
  NodeSet written(std::vector<Index>& row_of) const;

  std::vector<Index> node_id;
  SparseRows<std::int32_t> entries;  ///< columns are node ids minus the row's own
  std::vector<double> rhs;
  std::vector<double> source;
  std::vector<float> weight;
  Network network;
  Tallies tallies;
  NodeSet regular;  ///< the nodes whose row is the stencil
  NodeSet unknowns;

 private:
  const Domain& domain_;
  const Interior& interior_;
  Range slab_;
  const StrategyTraits& traits_;
};

/// After the strategy has written: finds the slab's regular nodes and its unknowns, gives a row to
/// every other inside node, and completes the network.
void complete_slab(const CutGeometry& geometry, const Equation& equation, const Interior& interior,
                   const StrategyTraits& traits, Range slab, SlabRows& rows);

}  // namespace phifd
