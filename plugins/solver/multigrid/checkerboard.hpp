#pragma once

#include <phifd/linear_system.hpp>

#include "even_periods.hpp"
#include "pack.hpp"

namespace phifd::multigrid {

enum Colour { red, black };

/// A system with a lattice, laid out on its whole box. A node is red if its indices have an even
/// sum, so each is joined only to the other colour. A *half vector* holds one colour, line by line,
/// and is zero where there is no unknown. All is in units of the system's magnitude.
///
/// Along a periodic axis the last node is joined to the first; see EvenPeriods.
class Checkerboard {
 public:
  /// A row of the band. It has the lattice's conductances, and differs in its diagonal.
  struct Exception {
    std::int32_t x;
    double term;    ///< its sum; negative if it gives its unknown outright
    double factor;  ///< takes its right-hand side to these units, or to that unknown's value
  };

  explicit Checkerboard(const LinearSystem& system);
  Checkerboard(const Checkerboard&) = delete;
  Checkerboard& operator=(const Checkerboard&) = delete;

  const LinearSystem& system() const { return system_; }
  /// The system's unknowns without their images, and any midpoints.
  const NodeSet& nodes() const { return even_ ? even_->nodes : system_.unknowns; }
  const Grid& grid() const { return nodes().grid(); }
  /// Calls `visit(run)` for the system's unknowns on a line of the board.
  template <class Visit>
  PHIFD_INLINE void for_each_run_of_unknowns(Index line, const Visit& visit) const {
    const Grid& own = system_.unknowns.grid();
    if (even_ && own.is_image(grid().line_start(line))) return;
    for (const Run& run : system_.unknowns.runs(even_ ? own.line(grid().line_start(line)) : line)) {
      if (run.begin < width_) visit(Run{run.begin, std::min(run.end, width_), run.first});
    }
  }

  /// The entries of a half vector, and of each of its lines. Where x wraps, a line has room for a
  /// copy of its first entry and of the next line's last.
  Index size() const { return stride_ * grid().lines(grid().layers()).end; }
  Index stride() const { return stride_; }
  /// The x index of a line's first node of a colour.
  Index first_x(Index line, Colour colour) const {
    const Index rows = grid().lines_per_layer();
    return (line % rows + line / rows + colour) % 2;
  }

  /// Of a whole face. The axes are x, the one across a layer's lines, and the layers'.
  const Point& conductance() const { return conductance_; }
  /// The number of nodes along each, and whether the last is joined to the first.
  const Node& extent() const { return extent_; }
  bool wraps(int axis) const { return wraps_[axis]; }
  /// In node ids, from a node with this index along the side's axis to its neighbour on that side.
  /// Where the board ends, no conductance leads there. It is 0 along the axis that 2D lacks.
  PHIFD_INLINE Index step(int side, Index index) const {
    const int axis = side_axis(side);
    const bool goes_round = wraps_[axis] && index == (side_sign(side) < 0 ? 0 : extent_[axis] - 1);
    return side_sign(side) * step_[axis] * (goes_round ? 1 - extent_[axis] : 1);
  }

  /// Without apertures, a bit for each open side of each node. Otherwise null.
  const std::uint8_t* open_sides() const { return open_sides_.data(); }
  /// Otherwise, the apertures towards the next node along an axis, by node id.
  const float* apertures(int axis) const { return apertures_[axis]; }
  /// On one side of a node, given the step to its neighbour there.
  PHIFD_INLINE float aperture(Index id, int side, Index step) const {
    if (open_sides() != nullptr) return static_cast<float>(open_sides_[id] >> side & 1);
    return apertures_[side / 2][side % 2 == 0 ? id + step : id];
  }

  /// A row's sum, unless it is an exception.
  double reaction(Index id) const {
    return volume_ != nullptr ? reaction_ * volume_[id] : reaction_;
  }
  bool has_uniform_reaction() const { return volume_ == nullptr; }
  std::span<const Exception> exceptions(Index line) const {
    return {exceptions_.data() + exception_start_[line],
            exceptions_.data() + exception_start_[line + 1]};
  }

 private:
  void find_open_sides();
  void list_exceptions();

  const LinearSystem& system_;
  std::optional<EvenPeriods> even_;
  Index width_;  // of a line, without an image or a midpoint
  Index stride_;
  Node extent_{1, 1, 1};
  std::array<bool, 3> wraps_{};
  Point conductance_{};
  Node step_{};
  Buffer<std::uint8_t> open_sides_;
  std::array<const float*, 3> apertures_{};
  double reaction_;
  const float* volume_ = nullptr;
  std::vector<Index> exception_start_;  // by line
  std::vector<Exception> exceptions_;
};

}  // namespace phifd::multigrid
