#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "phifd/domain.hpp"
#include "phifd/equation.hpp"

namespace phifd {

/// The part of a cell or a face in which φ < 0.
struct WetPart {
  double size = 0;  ///< volume, area or length
  Point moment{};   ///< ∫ x over it

  Point centre() const { return (1 / size) * moment; }
  void operator+=(const WetPart& other) {
    size += other.size;
    moment += other.moment;
  }
};

/// A flat piece of boundary: a segment in 2D, a triangle in 3D.
struct Facet {
  std::array<Point, 3> vertex{};
  Point normal{};  ///< outward, of unit length
  double area = 0;
  Index owner = 0;  ///< the caller's tag; parts of a facet inherit it
  Surface surface = immersed_surface;
  int face = -1;  ///< as in Site

  Point centre(int dimension) const;
  /// From its vertices, so that the sign depends on their order.
  Point area_vector(int dimension) const;
  /// Across its longest edge.
  std::array<Facet, 2> halves(int dimension) const;
};

/// An axis-aligned box with φ at its corners: corner m lies at `origin`, plus `extent[a]` along
/// each axis a whose bit is set in m. An extent may be negative.
///
/// φ is taken as linear on each of the simplices around the diagonal from the first corner to the
/// last, so boxes that meet with parallel or mirrored diagonals agree on their common face.
struct Cube {
  int dimension = 2;
  Point origin{};
  Point extent{};
  std::array<double, 8> phi{};

  /// Measures the wet part, and appends the boundary within the box to `facets`, if given.
  WetPart cut(std::vector<Facet>* facets = nullptr, Index owner = 0) const;
  /// The same without the centroid, or only the boundary, each at less cost.
  double wet_volume(std::vector<Facet>* facets = nullptr, Index owner = 0) const;
  void add_facets(std::vector<Facet>& facets, Index owner) const;
  /// The wet part of the face across `axis`: the one at the origin, or the `far` one.
  WetPart cut_face(int axis, bool far) const;
};

/// Sets each facet's surface, first bisecting those that the edge of a patch runs through.
/// Facets that come by rising owner stay so. Either all are immersed, or all have the side of one
/// face of the box as their surface.
void assign_patches(const Grid& grid, const Equation& equation, std::vector<Facet>& facets);

/// Consecutive facets of one owner and surface that face nearly the same way, taken together.
/// Those of a triangulation must lie in one plane, so that their area stays exact.
struct BoundaryPiece {
  Site site;  ///< the centroid and the mean normal
  double area;
  Index owner;
};
std::vector<BoundaryPiece> merge_facets(int dimension, std::span<const Facet> facets);

/// How closely crossings follow the level set.
enum class Roots {
  interpolated,  ///< from the nodal values, to second order
  refined,       ///< moved onto its zero, with its true normals
};

/// The boundary point of each crossing, with its normal and its patch.
std::vector<Site> sites_of(const Domain& domain, const Equation& equation,
                           std::span<Crossing> crossings, Roots roots = Roots::interpolated);

/// A domain, the grid edges that its boundary cuts, and the patch of each. What it keeps beyond the
/// domain is in proportion to the boundary. Immutable, and safe to read from many threads.
class CutGeometry {
 public:
  struct Edge {
    Crossing crossing;
    Surface surface;
  };

  /// Only the `where` of the equation's patches matters.
  CutGeometry(Domain domain, const Equation& equation);

  const Domain& domain() const { return domain_; }
  const Grid& grid() const { return domain_.grid(); }

  /// The cut edges of the inside nodes in `layers`, in grid order. They are known on the owned
  /// layers and two beyond.
  std::vector<Edge> edges(Range layers) const;
  Site site(const Edge& edge) const;

  // The three members below read the stored edges. On a centred grid the edges are too many to
  // store, so there they find no surface and no junction.

  /// The surface at a node's first cut edge, if it has one.
  std::optional<Surface> surface_at(const Node& node) const;

  /// Whether a cut edge of the owned layers ends on this immersed surface.
  bool reaches(Surface surface) const { return reaches_[surface]; }
  /// For each surface that comes within a node of another there, the first such place.
  const std::vector<Site>& junctions() const { return junctions_; }

 private:
  struct PackedEdge {
    std::uint32_t node : 29;  // numbered within its layer
    std::uint32_t side : 3;
    Surface surface;
  };

  /// Those of the nodes `first` and `count` − 1 more along x.
  std::span<const PackedEdge> edges_from(const Node& first, Index count) const;
  std::vector<Site> find_junctions(Range slab) const;

  Domain domain_;
  Equation patches_;  // only of a staircase
  Range layers_;
  std::vector<std::vector<PackedEdge>> edges_;  // by layer
  std::vector<bool> reaches_;
  std::vector<Site> junctions_;
};

}  // namespace phifd
