#pragma once

#include "phifd/equation.hpp"
#include "phifd/level_set.hpp"

/// What lies in the box, repeated along the grid's periodic axes. Without any, it stays as it is.
namespace phifd {

/// It has no triangulation, and prepares `shape` for the grid without its padding.
std::shared_ptr<LevelSet> repeated(std::shared_ptr<LevelSet> shape, const Grid& grid);

Function repeated(const Function& function, const Grid& grid);

/// With all its functions so. Its materials' regions repeat by themselves on that grid.
Equation repeated(Equation equation, const Grid& grid);

/// A place on the lower face of a periodic axis that is well on one side of the shape's boundary,
/// while its image on the upper face is on the other. The shape must be prepared for `layers`.
std::optional<Site> find_mismatch(const LevelSet& shape, const Grid& grid, Range layers);

}  // namespace phifd
