#pragma once

#include <phifd/boundary_strategy.hpp>

namespace phifd {

/// Adapts a scheme for Δ to a smooth k.
///
/// With s = √k, −div(k ∇u) = s·(u Δs − Δ(s u)). So the scheme for Δ keeps its order, and with D its
/// diffusion and M its mass the row is
///
///     s·Σ (D s + M Δs)·(u − u at the centre) + s·M((c u − f)/s) = 0
class SquareRootRows : public InteriorRows {
 public:
  /// For the rows of `nodes`, which are inside.
  SquareRootRows(const Domain& domain, const Equation& equation, InteriorScheme scheme,
                 const NodeSet& nodes);

  /// Whether a node's stencil lies within the box and within one material.
  bool applies(const Node& node) const override;
  void rewrite(Row& row, Rows& rows) const override;
  std::optional<double> conductivity(const Node& node, const Node& step) const override;

 private:
  void add_laplacian_of_s(const Function& k, const NodeSet& own);
  bool is_beyond_interface(const Node& node, const Node& step) const;

  const Grid& grid_;
  const MaterialMap* map_;
  InteriorScheme scheme_;
  NodeSet around_;
  // By number in `around_`.
  std::vector<double> k_, s_, laplacian_of_s_, c_, f_;
};

}  // namespace phifd
