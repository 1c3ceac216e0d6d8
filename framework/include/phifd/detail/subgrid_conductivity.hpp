#pragma once

#include <optional>

#include "phifd/node_set.hpp"

namespace phifd {

struct Site;

/// Effective conductivities, where k jumps or peaks within a cell. The optional ones give nothing
/// where the value of k at one point will do.
class SubgridConductivity {
 public:
  virtual ~SubgridConductivity() = default;

  /// Between a node and its neighbour, through an aperture. Give its centroid if it is not the
  /// whole face. On a centred grid, where that side is closed, as far as the cell's face.
  virtual std::optional<double> across(const Node& node, int side,
                                       const std::optional<Point>& centroid) const = 0;
  /// The harmonic mean on a short segment, whether k is rough there or not.
  virtual double along(const Point& from, const Point& to) const = 0;

  /// What lies between a node and the boundary: a conductivity, and a resistance on top of that.
  struct Coating {
    double k;
    double resistance;
  };
  /// `distance` is from the node to the site, and negative if the node lies beyond it.
  virtual std::optional<Coating> towards(const Node& node, const Site& site,
                                         double distance) const = 0;

  /// The cells of some layers outside which `across` gives only the k in the middle of a face.
  virtual NodeSet uneven_cells(const Grid& grid, Range layers) const { return {grid, layers}; }
};

}  // namespace phifd
