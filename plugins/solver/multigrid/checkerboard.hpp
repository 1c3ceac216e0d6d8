#pragma once

#include <phifd/linear_system.hpp>

#include "pack.hpp"

namespace phifd::multigrid {

enum Colour { red, black };

/// A system with a lattice, laid out on its whole box. A node is red if its indices have an even
/// sum, so each is joined only to the other colour. A *half vector* holds one colour, line by line,
/// and is zero where there is no unknown. All is in units of the system's magnitude.
class Checkerboard {
 public:
  /// A row of the band. It has the lattice's conductances, and differs in its diagonal.
  struct Exception {
    std::int32_t x;
    double term;    ///< its sum; negative if it gives its unknown outright
    double factor;  ///< takes its right-hand side to these units, or to that unknown's value
  };

  explicit Checkerboard(const LinearSystem& system);

  const LinearSystem& system() const { return system_; }
  const Grid& grid() const { return system_.unknowns.grid(); }

  /// The entries of a half vector, and of each of its lines.
  Index size() const { return stride_ * grid().lines(grid().layers()).end; }
  Index stride() const { return stride_; }
  /// The x index of a line's first node of a colour.
  Index first_x(Index line, Colour colour) const {
    const Index rows = grid().lines_per_layer();
    return (line % rows + line / rows + colour) % 2;
  }

  /// Of a whole face. The axes are x, the one across a layer's lines, and the layers'.
  const Point& conductance() const { return conductance_; }
  /// Between nodes along those axes, in node ids; 0 for the one that 2D lacks.
  const Node& step() const { return step_; }

  /// Without apertures, a bit for each open side of each node. Otherwise null.
  const std::uint8_t* open_sides() const { return open_sides_.data(); }
  /// Otherwise, the apertures towards the next node along an axis, by node id.
  const float* apertures(int axis) const { return apertures_[axis]; }
  PHIFD_INLINE float aperture(Index id, int side) const {
    if (open_sides() != nullptr) return static_cast<float>(open_sides_[id] >> side & 1);
    return apertures_[side / 2][side % 2 == 0 ? id - step_[side / 2] : id];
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
  Index stride_;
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
