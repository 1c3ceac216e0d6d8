#pragma once

#include <array>
#include <span>
#include <vector>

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

  Point centre(int dimension) const;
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
  /// The two halves of that, each at less cost.
  double wet_volume() const;
  void add_facets(std::vector<Facet>& facets, Index owner) const;
  /// The wet part of the face across `axis`: the one at the origin, or the `far` one.
  WetPart cut_face(int axis, bool far) const;
};

/// Sets each facet's surface, first bisecting those that the edge of a patch runs through.
/// Facets that come by rising owner stay so.
void assign_patches(const Grid& grid, const Equation& equation, std::vector<Facet>& facets);

/// Consecutive facets of one owner and surface that face nearly the same way, taken together.
struct BoundaryPiece {
  Site site;  ///< the centroid and the mean normal
  double area;
  Index owner;
};
std::vector<BoundaryPiece> merge_facets(int dimension, std::span<const Facet> facets);

}  // namespace phifd
