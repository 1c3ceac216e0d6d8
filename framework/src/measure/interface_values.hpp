#pragma once

#include "phifd/field.hpp"
#include "phifd/material_map.hpp"

/// Values between the nodes of different materials, from the jump conditions.
namespace phifd {

struct StretchValues {
  int material;
  std::array<double, 2> u;  ///< at its ends
  bool reaches_node;        ///< whether it is the last
};

/// Along an edge between two unknowns, as if all the flux ran along it. Empty without an interface.
std::vector<StretchValues> values_along_edge(const Field& field, const MaterialMap& map,
                                             const Node& node, int side);

/// At a point whose own material has no unknown near, such as one in a thin layer. `interpolate`
/// gives the field where it has.
std::optional<Probe> probe_through_interfaces(
    const Field& field, const MaterialMap& map, const Point& at,
    const std::function<std::optional<Probe>(const Point&)>& interpolate);

}  // namespace phifd
