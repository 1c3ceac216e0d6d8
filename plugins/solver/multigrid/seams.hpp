#pragma once

#include "level.hpp"

/// What makes the geometric cycle periodic.
///
/// Along a periodic axis a level has one node beyond its period, the *image* of the first. That
/// node is no part of the network: it only takes what the unchanged kernels send across the seam,
/// and gives them the values there.
///
/// An odd period 2M + 1 is coarsened to M. Its last node then lies on the coarse image, so it moves
/// with the first node as one.
namespace phifd::multigrid {

/// Marks the blocks that `fold_rows` will change as needing sets of their own.
void mark_seam_blocks(Level& coarse);
/// Makes the Galerkin product of a level, taken as if no axis wrapped, the periodic one.
void fold_rows(const Level& fine, Level& coarse);
/// Adds the images' entries of b to those of the nodes that they stand for, and clears them.
void fold_b(Level& level);
/// Gives the images in x the values of those nodes.
void unfold_x(Level& level);

}  // namespace phifd::multigrid
