#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "phifd/cut_geometry.hpp"
#include "phifd/detail/alias.hpp"
#include "phifd/domain.hpp"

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
  Site site{};          ///< where `condition` was evaluated
  /// The x of its centroid, for an axisymmetric grid. Unset, it is the cell's.
  std::optional<double> radius{};
  std::optional<int> axis{};  ///< if e runs along one; otherwise it is the normal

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
  /// Whether its neighbours agree on its apertures. If not, its resistors are a whole cell's.
  bool is_conservative = true;

  /// By side.
  PHIFD_ALIAS(apertures, opening)
  PHIFD_ALIAS(embedded_faces, walls)
  /// If set, the cell is eliminated: its node is no unknown, and u is taken from this embedded
  /// face, through which its sources leave.
  PHIFD_ALIAS(eliminating_face, ruling_wall)

  /// The cell that no boundary cuts, other than the box.
  static ControlVolume whole(const Grid& grid, const Node& node);
  /// Gives this one the volume, centre and apertures of that.
  void make_whole(const Grid& grid);
  /// Grid::weight of the cell, and of an aperture.
  double weight(const Grid& grid) const;
  double weight(const Grid& grid, int side) const;
};

/// One node's, as ControlVolumeCutter measures it. Appends its boundary to `facets`, if given.
ControlVolume cut_control_volume(const Domain& domain, const Node& node,
                                 std::vector<Facet>* facets = nullptr);

/// The control volumes of one layer's near-boundary nodes, in grid order.
struct ControlVolumeLayer {
  /// Its embedded faces are left to the strategy.
  struct Cell : ControlVolume {
    std::array<double, 6> phi_on_side{};  ///< at the centres of its faces
    bool is_cut = false;
    bool is_refined = false;  ///< measured on a finer lattice, because of a corner
  };

  std::vector<Cell> cells;
  std::vector<BoundaryPiece> boundary;  ///< with their patches; each is owned by one of `cells`
};

/// Measures control volumes from the level set's triangulation, or else from φ on a grid of half
/// the spacing, which is finer around corners.
/// For one thread, which asks for rising layers.
class ControlVolumeCutter {
 public:
  /// A strategy that has no use for the boundary's pieces saves time without them.
  ControlVolumeCutter(const Domain& domain, const Equation& equation, bool with_boundary = true);

  /// Takes over the memory of `spent` cells.
  ControlVolumeLayer cut(Index layer, std::vector<ControlVolumeLayer::Cell> spent = {});

 private:
  ControlVolumeLayer cut_anew(Index layer, std::vector<ControlVolumeLayer::Cell> spent);
  Index slot(const Node& half) const;
  void sample(Index layer, Index cells);
  void merge_pending_facets();
  void measure(ControlVolumeLayer::Cell& cell, Index owner);
  bool measure_if_smooth(ControlVolumeLayer::Cell& cell, Index owner);

  const Domain& domain_;
  const Equation& equation_;
  bool with_boundary_;
  std::vector<Node> steps_;
  std::vector<Facet> facets_;
  std::vector<BoundaryPiece> pieces_;
  Index refinement_;
  // Three layers of the half grid, reused in turn, so that neighbours share their samples.
  std::array<std::vector<double>, 3> half_coordinates_;
  Index half_width_;
  Index half_layer_size_;
  Buffer<double> phi_;
  Buffer<std::int32_t> sampled_layer_;  // plus one
  // The samples that a layer lacks, and where they go.
  std::array<std::vector<double>, 3> points_;
  std::vector<Index> slots_;
};

}  // namespace phifd
