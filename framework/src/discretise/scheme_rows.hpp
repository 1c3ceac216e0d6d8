#pragma once

#include "discretise/interior.hpp"

namespace phifd {

/// The rows of a strategy's own interior scheme, where the coefficients vary or nodes are next to
/// the box. For one thread.
///
/// With s = √k, −div(k ∇u) = s·(u Δs − Δ(s u)). So the scheme for Δ keeps its order, and with D its
/// diffusion and M its mass the row is
///
///     s·Σ (D s + M Δs)·(u − u at the centre) + s·M((c u − f)/s) = 0
class SchemeRows {
 public:
  /// For the rows of `nodes`, which are inside.
  SchemeRows(const Domain& domain, const Equation& equation, const Interior& interior,
             const NodeSet& nodes);

  /// Whether a node's stencil lies within the box and within one material.
  bool applies(const Node& node) const;
  /// Gives a node's row these terms and data, in the place of its balance's.
  void rewrite(Row& row, Rows& rows) const;
  /// Along each step of the network, as SlabRows::set_resistors wants it.
  std::span<const double> conductivities(const Node& node, const Resistors& balance);

 private:
  void evaluate_k(const Function& k, const NodeSet& own);
  bool is_beyond_interface(const Node& node, const Node& step) const;

  const Grid& grid_;
  const MaterialMap* map_;
  const Interior& interior_;
  NodeSet around_;
  // By number in `around_`.
  std::vector<double> k_, s_, laplacian_of_s_, c_, f_;
  std::vector<double> along_steps_;
};

}  // namespace phifd
