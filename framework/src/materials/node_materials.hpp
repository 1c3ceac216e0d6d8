#pragma once

#include "phifd/material_map.hpp"
#include "phifd/topology.hpp"

namespace phifd {

/// A MaterialMap by the nodes of another grid, which may lack the padding that the map's has.
/// Each function is the map's of that name.
class NodeMaterials {
 public:
  NodeMaterials(const MaterialMap& map, const Grid& grid) : map_(map), topology_(grid) {}

  const MaterialMap& map() const { return map_; }

  int of(const Node& node) const { return map_.of(own(node)); }
  /// Those of `count` nodes along x.
  std::span<const std::uint8_t> from(const Node& first, Index count) const {
    return map_.on_line(map_.grid().line(own(first))).subspan(own(first)[0], count);
  }
  const MaterialMap::Cell* cell(const Node& node) const { return map_.cell(own(node)); }
  bool is_mixed(const Node& node) const { return map_.mixed().contains(own(node)); }
  NodeSet mixed(Range layers) const { return topology_.own(map_.mixed(), layers); }
  std::vector<Stretch> edge(const Node& node, int side) const { return map_.edge(own(node), side); }
  bool separates(const Node& node, int side) const { return map_.separates(own(node), side); }
  std::vector<CellPart> section(const Node& node, int axis) const {
    return map_.section(own(node), axis);
  }

 private:
  Node own(const Node& node) const { return topology_.on(map_.grid(), node); }

  const MaterialMap& map_;
  Topology topology_;
};

}  // namespace phifd
