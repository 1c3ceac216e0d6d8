#pragma once

#include <phifd/plugin.hpp>

namespace phifd {

enum class Scaling { uniform, normalized };
enum class PartnerRule { nearest, alpha0 };
/// The article leaves ties open, and its figures were made with small changes to its formulas.
enum class Convention { robust, article, figures };

/// A boundary node α, then its partner α₀.
using Pair = std::array<Node, 2>;

/// The φ-FD rows of Duprez, Lleras, Lozinski, Vigon and Weynans; docs/method.md has the derivation.
///
/// At each boundary node α, with an inside partner α₀:  φ(α) F(α₀) − φ(α₀) F(α) = 0,
/// where F = b ∇u·∇φ + (a u − g) ‖∇φ‖ vanishes on the boundary.
class PhiFd : public BoundaryStrategy {
 public:
  static std::vector<Option> options();
  PhiFd(const Options& options, Scaling scaling, PartnerRule rule);

  StrategyProfile profile(const Grid& grid, const Equation& equation) const override;
  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override;

 private:
  using Step = std::pair<double, Node>;  // squared length, and step
  /// `steps` lead to the surrounding nodes, the nearest first.
  Node partner(const Domain& domain, const Node& node, std::span<const Step> steps) const;

  void write_rows(const Domain& domain, const Equation& equation, const std::vector<Pair>& pairs,
                  Rows& rows) const;

  Scaling scaling_;
  Convention convention_ = Convention::robust;
  double tau_;  // zero without the α₀ rule
};

/// One of the four strategies, for PHIFD_PLUGIN.
template <Scaling scaling, PartnerRule rule>
struct PhiFdVariant : PhiFd {
  explicit PhiFdVariant(const Options& options) : PhiFd(options, scaling, rule) {}
};

}  // namespace phifd
