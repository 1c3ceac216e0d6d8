#pragma once

#include "phifd/equation.hpp"
#include "subgrid/rough_cells.hpp"

namespace phifd {

/// k, which counts as rough wherever it dips so far within a step that 1/k has a sharp peak.
Function with_dips_as_rough(const Function& k);

/// 1/k, with that enclosure.
Function resistivity(const Function& k);

/// Conductances of resistors in series along each edge, and in parallel where layers run along it.
/// They are symmetric, exact for layers along the axes however thin, and let no barrier leak.
class SeriesConductivity : public SubgridConductivity {
 public:
  /// `cells` are those in which k may be rough.
  SeriesConductivity(const Equation& equation, const Support& support, NodeSet cells);

  std::optional<double> across(const Node& node, int side,
                               const std::optional<Point>& centroid) const override;
  std::optional<Coating> towards(const Node& node, const Site& site,
                                 double distance) const override;
  double along(const Point& from, const Point& to) const override;
  NodeSet uneven_cells(const Grid& /*grid*/, Range layers) const override {
    return cells_.slice(layers);
  }

 private:
  class Tube;

  /// Moves `box` onto the edge if one of its nodes lies in a coating that `box` would miss: the
  /// node's boundary face counts only the rest of that coating.
  void pass_through_coated_nodes(Region& box, const Node& lower, int axis) const;
  double through(const Node& lower, int axis, const std::optional<Point>& centroid,
                 Tube& tube) const;

  Support support_;
  Function k_;  // checked for being positive
  Function resistivity_;
  bool has_coatings_;  // whether any embedded face takes what lies between it and the inside nodes
  NodeSet cells_;
  NodeSet lower_ends_;        // of the edges that touch those cells
  std::vector<Point> whole_;  // for each, the conductivity through the whole face along each axis
};

}  // namespace phifd
