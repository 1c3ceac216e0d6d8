#pragma once

#include "phifd/equation.hpp"
#include "subgrid/rough_cells.hpp"

namespace phifd {

/// 1/k, with k's enclosure.
Function resistivity(Function k);

/// Conductances of resistors in series along each edge, and in parallel where layers run along it.
/// They are symmetric, exact for layers along the axes however thin, and let no barrier leak.
class SeriesConductivity : public SubgridConductivity {
 public:
  /// `cells` are those in which k may be rough.
  SeriesConductivity(const Equation& equation, const Support& support, NodeSet cells);

  std::optional<double> across(const Node& node, int side,
                               const std::optional<Point>& centroid) const override;
  std::optional<double> towards(const Node& node, const Point& to) const override;

  /// A place on the owned layers where a good conductor that is not along the axes passes between
  /// the nodes. These conductances lose the flow along it.
  std::optional<Point> hidden_conductor() const;

 private:
  class Tube;
  double through(const Node& lower, int axis, const std::optional<Point>& centroid,
                 Tube& tube) const;

  Support support_;
  Function k_;  // checked for being positive
  Function resistivity_;
  NodeSet cells_;
  NodeSet lower_ends_;        // of the edges that touch those cells
  std::vector<Point> whole_;  // for each, the conductivity through the whole face along each axis
};

}  // namespace phifd
