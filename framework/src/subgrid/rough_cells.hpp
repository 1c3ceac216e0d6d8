#pragma once

#include <optional>

#include "phifd/domain.hpp"
#include "phifd/parallel.hpp"
#include "phifd/team.hpp"
#include "subgrid/adaptive_rule.hpp"

namespace phifd {

/// The cells on which some data lives: those of the domain, of a box face, or along the boundary.
class Support {
 public:
  static Support volume(const Domain& domain);
  static Support face(const Domain& domain, int side);
  static Support boundary(const Domain& domain);

  const Domain& domain() const { return domain_; }
  const Grid& grid() const { return domain_.grid(); }
  const std::optional<int>& side() const { return side_; }
  /// Those that a strategy on this rank may read.
  Range layers() const { return domain_.owned().grown(Domain::halo - 1).within(grid().layers()); }
  bool reaches(const Node& node) const { return layers().contains(node[grid().layer_axis()]); }

  /// The cells of the nodes from `first` to `last`, within the box.
  Region block(const Node& first, const Node& last) const;
  /// One cell, with a normal if the data may use one.
  Region cell(const Node& node) const;
  /// The cells that may hold any of it.
  NodeSet nodes(Range layers) const;
  /// Whether points of this cell may lie outside the domain, where the data does not count.
  bool is_cut(const Node& node) const {
    return !is_boundary_ && domain_.near_boundary().contains(node);
  }
  /// The wet volume of a cell, or its wet area on the face, over that of the whole `cell`.
  double wet_fraction(const Node& node) const;
  /// That volume or area itself, with Grid::weight.
  double wet_size(const Node& node) const;
  /// The size of the whole `cell`.
  double size(const Node& node) const;

 private:
  Support(const Domain& domain, std::optional<int> side, bool is_boundary)
      : domain_(domain), side_(side), is_boundary_(is_boundary) {}

  Domain domain_;
  std::optional<int> side_;
  bool is_boundary_;
};

/// Calls `task(node, number, rule)` for each cell. A layer has a rule of its own, so that the
/// result does not depend on threads or ranks.
template <class Task>
void for_each_cell(const NodeSet& cells, const Task& task) {
  parallel_for(cells.layers().size(), [&](Index i) {
    AdaptiveRule rule;
    const Index layer = cells.layers().begin + i;
    cells.for_each({layer, layer + 1},
                   [&](const Node& node, Index number) { task(node, number, rule); });
  });
}

/// The cells on which enclosures cannot show the function to be smooth. On smooth data that takes
/// one enclosure a slab.
NodeSet doubtful_cells(const Function& function, const Support& support);

/// The largest size of the function on a sample of the support's nodes, over all ranks.
double typical_size(const Function& function, const Support& support, Team& team);

/// A place in the owned `cells` of any rank where the function departs from a quadratic by more
/// than 1% of `scale` and of its own size there. Nodal values would then misstate it.
std::optional<Point> first_rough_place(const Function& function, const Support& support,
                                       const NodeSet& cells, double scale, Team& team);

}  // namespace phifd
