#pragma once

#include "phifd/material_map.hpp"

/// Functions that are one thing in each material.
namespace phifd {

/// At each point, the function of the material there. Its enclosures know only of the functions'
/// own roughness, and not of the interfaces.
Function piecewise(std::shared_ptr<const MaterialMap> map, std::vector<Function> by_material);

/// The same, except that a cell of several materials has one value, their mean.
Function piecewise_means(const std::shared_ptr<const MaterialMap>& map,
                         const std::vector<Function>& by_material);

/// In a cell of several materials, the mean of their u by capacity. Elsewhere it is `otherwise`.
Function mixed_by_capacity(const std::shared_ptr<const MaterialMap>& map,
                           const std::vector<Function>& u, const Function& otherwise);

}  // namespace phifd
