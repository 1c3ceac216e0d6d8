#pragma once

#include <memory>
#include <string>
#include <vector>

#include "phifd/buffer.hpp"
#include "phifd/detail/phi_tiles.hpp"
#include "phifd/level_set.hpp"
#include "phifd/named.hpp"
#include "phifd/node_set.hpp"
#include "phifd/parallel.hpp"

namespace phifd {

class ExactCells;
class KeptCuts;

/// Where the boundary cuts the grid edge from an inside node to a neighbour that is not inside.
struct Crossing {
  Node node;        ///< the inside end
  int side;         ///< the direction of the edge
  double fraction;  ///< of the edge that is inside, in (0, 1]
  Point at;
};

/// A level set sampled on the layers that this process owns, and a halo around them.
/// Immutable, even while the level set serves other grids, and safe to read from many threads.
/// Copies share the samples.
///
/// On a centred grid it is the staircase of the cells whose centres are inside. It then keeps a
/// label a node, φ at a node is half a cell with a sign, and no cell is cut.
///
/// A level set that has bounds is sampled only within PhiTiles::margin cells of its boundary. To
/// ask for φ further away, or by the line, samples the whole window; `is_inside` never does.
class Domain {
 public:
  /// How many layers beyond its own a strategy may read.
  static constexpr Index halo = 6;

  /// Throws InputError where φ is not finite. Where φ only touches zero, between two parts or on
  /// one of the `open_faces` (a bit a side), it is made slightly negative: that is no boundary.
  Domain(const Grid& grid, Named<LevelSet> level_set, Range owned, unsigned open_faces = 0);

  const Grid& grid() const { return grid_; }
  const ShapeTraits& shape() const;
  /// The same shape on the centred grid of this one, or the other way round.
  Domain dual() const;
  /// One period of a domain on a padded grid, with the very same φ.
  Domain unpadded() const;
  Range owned() const { return owned_; }
  /// The owned layers and the halo, as far as the grid goes.
  Range window() const { return inside_->layers(); }

  /// φ at a node of the window.
  PHIFD_INLINE double phi(const Node& node) const {
    if (const double* near = tiles_ != nullptr ? tiles_->find(node) : nullptr) return *near;
    const Index i = grid_.id(node) - first_id_;
    return labels_ == nullptr ? all_phi()[i] : phi_of(labels_[i]);
  }
  /// φ along a line of the window.
  std::span<const double> phi_on_line(Index line) const {
    return all_phi().subspan(line * grid_.nodes(0) - first_id_, grid_.nodes(0));
  }
  /// Whether φ < 0, strictly; false outside the grid.
  bool is_inside(const Node& node) const {
    return grid_.contains(node) && (tiles_ != nullptr ? tiles_->is_inside(node) : phi(node) < 0);
  }
  const NodeSet& inside() const { return *inside_; }
  /// The nodes whose cell the boundary may cut, judging by φ and its differences. Unless the
  /// grid is centred, they include both ends of every cut edge.
  const NodeSet& near_boundary() const { return *near_; }

  /// For the host: the cells as they were cut from the level set's triangulation, or null.
  const ExactCells* exact_cells() const;
  /// For the host: a copy that keeps whatever is cut on it, and that store, which is otherwise
  /// null.
  Domain keeping_cuts() const;
  KeptCuts* kept_cuts() const { return kept_cuts_.get(); }

  /// A point belongs to the rank that has its nearest layer.
  bool owns(const Point& at) const {
    return owned_.contains(grid_.nearest_node(at)[grid_.layer_axis()]);
  }
  /// Throws InputError, naming `key`, for a point outside the box, or for one of this rank's
  /// outside the domain.
  void require_within(const Point& at, const std::string& key) const;

  /// Whether each is this rank's and in the domain, or so near that the grid cannot tell.
  std::vector<bool> holds(const Points& at) const;

  /// ∇φ by centred differences of the nodal values; one-sided, of second order, on the box.
  Point difference_gradient(const Node& node) const;

  /// The level set itself. Throws InputError where φ is not finite.
  std::vector<double> phi_at(const Points& at) const;
  /// The level set's own gradient, or fine differences. It may be zero or not finite at a kink.
  std::vector<Point> gradient_at(const Points& at) const;

  /// The cut edges of the inside nodes in `layers`, in grid order, from the nodal values alone.
  std::vector<Crossing> crossings(Range layers) const;
  /// The same for one edge, which must be cut.
  Crossing crossing(const Node& inside, int side) const;
  /// The outward unit normal at a crossing, likewise.
  Point normal(const Crossing& crossing) const;
  /// Moves crossings onto the level set's zero, to rounding, and returns its true normals there.
  std::vector<Point> refine_roots(std::span<Crossing> crossings) const;
  std::vector<Point> sharpen(std::span<Crossing> crossings) const {
    return refine_roots(crossings);
  }

 private:
  struct Samples;
  /// With `padded`, it takes that one's φ.
  Domain(const Grid& grid, Named<LevelSet> level_set, Range owned, unsigned open_faces,
         const Domain* padded);
  void copy_period(const Domain& padded, Samples& samples);
  void classify(Samples& samples);
  bool close_joints(Samples& samples);
  bool cut_exactly(Samples& samples, unsigned open_faces);
  void label(Samples& samples);
  std::vector<Point> find_roots(std::span<Crossing> crossings) const;
  double phi_of(std::uint8_t label) const { return label != 0 ? -half_cell_ : half_cell_; }
  std::span<const double> all_phi() const { return phi_.empty() ? write_all_phi() : phi_; }
  std::span<const double> write_all_phi() const;
  void sample_all(Buffer<double>& phi) const;

  Grid grid_;
  Range owned_;
  std::shared_ptr<const Samples> samples_;
  std::shared_ptr<KeptCuts> kept_cuts_;
  // Views of the samples, for the inline members.
  Index first_id_ = 0;
  std::span<const double> phi_;
  const PhiTiles* tiles_ = nullptr;
  const std::uint8_t* labels_ = nullptr;
  double half_cell_ = 0;
  const NodeSet* inside_ = nullptr;
  const NodeSet* near_ = nullptr;
};

}  // namespace phifd
