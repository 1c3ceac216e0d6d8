#pragma once

#include "geometry/cell_clipper.hpp"
#include "phifd/control_volumes.hpp"

namespace phifd {

/// The control volumes that a boundary of triangles touches, measured from the triangles
/// themselves. Immutable, and safe to read from many threads.
///
/// The divergence theorem gives each cell from the one before it on a grid line, as in Aftosmis,
/// Berger and Melton (AIAA J. 36, 1998). With sums over the cell's pieces of boundary:
///
///     upper aperture = lower aperture − Σ area·n_x
///     volume = [x·aperture] from lower to upper + Σ area·n_x·x
class ExactCells {
 public:
  /// `inside` has the nodes with φ < 0. Throws std::logic_error if the triangles do not bound them.
  ExactCells(const NodeSet& inside, std::shared_ptr<const Triangulation> boundary,
             unsigned open_faces);

  const Triangulation& boundary() const { return clipper_.boundary(); }
  /// Their numbers are the `cell`s below.
  const NodeSet& nodes() const { return nodes_; }
  std::span<const int> triangles(Index cell) const {
    return std::span(triangles_).subspan(start_[cell], start_[cell + 1] - start_[cell]);
  }
  const Point& normal(int triangle) const { return normals_[triangle]; }

  bool is_wet(Index cell) const { return measures_[cell].volume > 0; }
  /// Whether any of the boundary belongs to it.
  bool is_cut(Index cell) const { return measures_[cell].is_cut; }
  bool is_open(Index cell, int side) const { return measures_[cell].aperture[side] > 0; }

  /// Sets the volume, centre and apertures of the one at `volume.node`.
  void measure(Index cell, ControlVolume& volume) const;
  void add_facets(Index cell, const Node& node, std::vector<Facet>& facets, Index owner) const;
  /// The face of the triangle nearest to a point within a cell of the boundary, or −1.
  int face_near(const Point& at) const;

 private:
  /// In cells, and from the node.
  struct Measures {
    double volume = 0;
    std::array<double, 6> aperture{};
    std::array<float, 3> centre{};
    std::array<std::array<float, 2>, 6> aperture_centre{};  ///< along the next two axes
    bool is_cut = false;
  };
  class Sweep;

  CellClipper clipper_;
  std::vector<Point> normals_;
  NodeSet nodes_;
  std::vector<Index> start_{0};
  std::vector<int> triangles_;
  std::vector<Measures> measures_;
};

}  // namespace phifd
