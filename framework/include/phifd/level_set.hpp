#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "phifd/function.hpp"
#include "phifd/grid.hpp"
#include "phifd/triangulation.hpp"

namespace phifd {

/// Whether a shape is a union of whole voxels, and if so, which of them are neighbours.
enum class Voxels {
  none,
  joined_by_faces,    ///< `auto` then puts the unknowns at their centres
  joined_by_corners,  ///< and here at their corners
};

/// What a level set knows about itself.
struct ShapeTraits {
  std::optional<Box> box{};     ///< the default of `grid.box`; it also fixes the dimension
  std::optional<Node> cells{};  ///< the default of `grid.n` on that box
  bool faceted = false;         ///< made of triangles or voxels, so never smooth
  double resolution = 0;  ///< φ has no detail finer than this, so nothing samples it more closely
  std::vector<std::string> warnings{};
  Voxels voxels = Voxels::none;  ///< they divide `box` into `cells`
  std::optional<Box> bounds{};   ///< the shape's own, if `box` leaves a margin around it
  std::string contents{};        ///< what its file holds, for `phifd check`
  bool has_costly_calls =
      false;  ///< so that a grid is sampled in large batches, and not by the line
};

/// A shape: the domain is {φ < 0}. φ must be continuous; it need not be a distance, and its scale
/// does not matter. Only `evaluate` is required.
///
/// The const members are called from several threads at once, never during `prepare`. Spans are
/// borrowed for the call. Throw InputError to refuse something with exit status 2.
class LevelSet {
 public:
  virtual ~LevelSet() = default;

  /// φ at arbitrary points, which may lie a fraction of a cell outside the box.
  virtual void evaluate(const Points& at, std::span<double> phi) const = 0;

  /// ∇φ, if you have it. If this returns false the host takes differences of `evaluate`.
  virtual bool gradient(const Points& /*at*/, std::span<Point> /*gradient*/) const { return false; }

  virtual ShapeTraits traits() const { return {}; }

  /// Announces that until the next call all points lie within a cell of these layers of `grid`,
  /// so that a large data set can load just that part. The host calls it again whenever it returns
  /// to a grid, so make it cheap when little changes.
  virtual void prepare(const Grid& /*grid*/, Range /*layers*/) {}

  /// φ at every node of `layers`, in grid order; by default through `evaluate`. An override may
  /// clip |φ| at nodes more than two cells from the boundary, as long as the sign is right.
  virtual void sample(const Grid& grid, Range layers, std::span<double> phi) const;

  /// Likewise a label for each node of a centred grid: 1 where φ < 0, and 0 elsewhere.
  virtual void label(const Grid& centres, Range layers, std::span<std::uint8_t> labels) const;

  /// The boundary itself, if it is made of triangles. Control volumes are then cut from them
  /// exactly, and patches can name their faces. They must cover all of φ = 0 just once, with their
  /// area vectors towards φ > 0, but need not share their vertices.
  virtual std::shared_ptr<const Triangulation> triangulation() const { return nullptr; }

  /// The least and the greatest that φ can be in a box; infinite if it may be undefined there.
  /// With these the host evaluates φ only near the boundary, and calls `sample` only for a file.
  virtual std::optional<std::array<double, 2>> bounds(const Box& /*box*/) const {
    return std::nullopt;
  }
};

/// LevelSet::bounds for a function; nothing for a plain callable.
std::optional<std::array<double, 2>> bounds_of(const Function& phi, const Box& box);

/// A level set from a lambda or a Formula.
std::shared_ptr<LevelSet> make_level_set(Function phi);

/// The outside of `shape`: -φ.
std::shared_ptr<LevelSet> invert(std::shared_ptr<LevelSet> shape);

}  // namespace phifd
