#pragma once

#include "algebra/vectors.hpp"
#include "measure/measure.hpp"

/// All ranks call these together. Materials have the numbers of the MaterialMap.
namespace phifd {

/// Those in the summary, in its order. The rest is left out unless it has a volume.
std::vector<int> reported_materials(std::span<const double> volumes);

/// They lack the grid's depth.
std::vector<double> volumes_by_material(const MaterialMap& map, const Operator& op, Team& team);

/// ∫ u, likewise.
std::vector<double> integrals_by_material(const Solved& solved);

/// Adds the values of u on the interfaces that cross the edges of `layers`, on both their sides.
void add_interface_values(const Field& field, const MaterialMap& map, Range layers,
                          std::span<Extremes> extremes);

}  // namespace phifd
