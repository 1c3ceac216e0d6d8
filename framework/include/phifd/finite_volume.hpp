#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "phifd/equation.hpp"
#include "phifd/rows.hpp"

namespace phifd {

/// The wet part of one face of a control volume. On a box face it leads out of the box.
struct Aperture {
  double area = 0;
  Point centre{};
  Point lean{};

  /// The flux is interpolated this many cells along each axis, towards the next face.
  PHIFD_ALIAS(centroid_offset, lean)
};
using Opening = Aperture;

/// A piece of boundary, at which u is extrapolated linearly from the node along some direction e.
struct EmbeddedFace {
  Surface surface = immersed_surface;
  Condition condition{};
  double area = 0;      ///< as seen along e
  double distance = 0;  ///< from the node along e; negative if the node lies beyond the face
  double slant = 1;     ///< e·n

  /// k·area·∂u/∂e = transfer()·(g − a·u), with u at the node.
  double transfer() const {
    return condition.k * area / (condition.b / slant + condition.a * distance);
  }
};
using Wall = EmbeddedFace;

/// The wet part of the cell centred on a node.
struct ControlVolume {
  Node node{};
  double volume = 0;
  Point centre{};
  std::array<Aperture, 6> opening{};
  std::vector<EmbeddedFace> walls{};
  std::optional<std::size_t> ruling_wall{};

  /// By side.
  PHIFD_ALIAS(apertures, opening)
  PHIFD_ALIAS(embedded_faces, walls)
  /// If set, the cell is eliminated: its node is no unknown, and u is taken from this embedded
  /// face, through which its sources leave.
  PHIFD_ALIAS(eliminating_face, ruling_wall)

  /// The cell that no boundary cuts, other than the box.
  static ControlVolume whole(const Grid& grid, const Node& node);
};

/// Writes each cell's balance, −Σ fluxes + (c u − f)·volume = 0, divided by the volume of a whole
/// cell, with its resistors and its fluxes. A node on a Dirichlet face gets u = g instead.
/// The scheme is conservative if neighbours agree on their common aperture.
void write_balances(const Grid& grid, const Equation& equation,
                    std::span<const ControlVolume> cells, Rows& rows);

}  // namespace phifd
