#pragma once

#include "phifd/material_map.hpp"

namespace phifd {

/// Conductances between materials: in series along each edge, with the contact resistances on it,
/// and in parallel where interfaces run along it. They are symmetric, and exact for layers along
/// the axes however thin.
class MaterialConductivity : public SubgridConductivity {
 public:
  using ByAxis = std::array<std::shared_ptr<const SubgridConductivity>, 3>;

  /// `rough` serves where a material's own k is, and may be null. A `sharp` one has nothing in
  /// parallel: the strategy then sees to the interfaces, and these only guide the solver.
  MaterialConductivity(const Equation& equation, ByAxis rough, bool sharp);

  std::optional<double> across(const Node& node, int side,
                               const std::optional<Point>& centroid) const override;
  std::optional<Coating> towards(const Node& node, const Site& site,
                                 double distance) const override;
  double along(const Point& from, const Point& to) const override;
  NodeSet uneven_cells(const Grid& grid, Range layers) const override;

 private:
  double resistance(const Point& from, const Point& to, std::span<const Stretch> line) const;
  double in_series(const Point& from, const Point& to, std::span<const Stretch> line) const;
  std::optional<double> of_edge(const Node& lower, int axis,
                                const std::optional<Point>& centroid) const;
  std::optional<double> along_prism(const std::array<const MaterialMap::Cell*, 2>& cells,
                                    const Point& direction, const Point& offset) const;
  std::optional<double> in_parallel(const Node& lower, int axis) const;
  double of_strand(const Node& lower, int axis, const Point& through) const;
  double detour(const Node& node, const Point& to, int material) const;

  std::shared_ptr<const MaterialMap> map_;
  const Grid& grid_;
  ByAxis rough_;
  bool is_sharp_;
  bool is_anisotropic_;
  bool has_coatings_;  // whether any embedded face takes what lies between it and the inside nodes
};

/// A place where a good conductor is too thin to hold a node, and runs neither along an axis nor
/// within a plane across one, so that the flux along it is lost.
std::optional<Point> find_lost_conductor(const MaterialMap& map);

}  // namespace phifd
