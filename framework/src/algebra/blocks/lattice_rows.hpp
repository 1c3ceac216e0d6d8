#pragma once

#include <algorithm>
#include <numeric>

#include "phifd/linear_system.hpp"
#include "phifd/parallel.hpp"

namespace phifd {

/// One row of a lattice. A closed side has no aperture, and may lead to the unknown itself.
struct LatticeRow {
  Node node;
  Unknown unknown;
  double volume;
  std::array<Unknown, 6> beside;
  std::array<double, 6> aperture;
};

/// Reads the rows of a system's lattice, also where the band has replaced them. For one thread.
class LatticeRows {
 public:
  explicit LatticeRows(const LinearSystem& system)
      : unknowns_(system.unknowns),
        grid_(unknowns_.grid()),
        lattice_(*system.lattice),
        numbers_(4 * grid_.nodes(0)) {}

  template <class Visit>
  PHIFD_INLINE void for_each(Range layers, const Visit& visit) {
    const Range lines = grid_.lines(layers);
    for (Index line = lines.begin; line < lines.end; ++line) for_each_on_line(line, visit);
  }

  template <class Visit>
  PHIFD_INLINE void for_each_on_line(Index line, const Visit& visit) {
    if (unknowns_.runs(line).empty()) return;
    number_neighbours(line);
    lattice_.has_apertures() ? visit_line<false>(line, visit) : visit_line<true>(line, visit);
  }

 private:
  void number_neighbours(Index line) {
    std::fill(numbers_.begin(), numbers_.end(), -1);
    const Node start = grid_.line_start(line);
    for (int side = 2; side < grid_.sides(); ++side) {
      if (grid_.on_face(start, side)) continue;
      Unknown* numbers = &numbers_[(side - 2) * grid_.nodes(0)];
      for (const Run& run : unknowns_.runs(grid_.line(neighbour(start, side))))
        std::iota(numbers + run.begin, numbers + run.end, static_cast<Unknown>(run.first));
    }
  }

  template <bool IsWhole, class Visit>
  PHIFD_INLINE void visit_line(Index line, const Visit& visit) const {
    const Index width = grid_.nodes(0);
    const Node stride{1, width, width * grid_.nodes(1)};
    const int sides = grid_.sides();
    const Index first_id = line * width - lattice_.first_id;
    LatticeRow row{grid_.line_start(line), 0, 1, {}, {}};
    for (const Run& run : unknowns_.runs(line)) {
      for (Index x = run.begin; x < run.end; ++x) {
        const auto own = static_cast<Unknown>(run.first + x - run.begin);
        row.node[0] = x;
        row.unknown = own;
        row.beside[0] = x > run.begin ? own - 1 : own;
        row.beside[1] = x + 1 < run.end ? own + 1 : own;
#pragma GCC unroll 4
        for (int side = 2; side < 6; ++side) {
          const Unknown number = numbers_[(side - 2) * width + x];
          row.beside[side] = number < 0 ? own : number;
        }
#pragma GCC unroll 6
        for (int side = 0; side < 6; ++side) {
          const int axis = side_axis(side);
          const Index lower = first_id + x - (side_sign(side) < 0 ? stride[axis] : 0);
          if constexpr (IsWhole) {
            row.aperture[side] = row.beside[side] != own ? 1 : 0;
          } else {
            row.aperture[side] = side < sides ? lattice_.aperture[axis][lower] : 0;
          }
        }
        if constexpr (!IsWhole)
          row.volume = lattice_.is_whole() ? 1 : lattice_.volume[first_id + x];
        visit(row);
      }
    }
  }

  const NodeSet& unknowns_;
  const Grid& grid_;
  const Lattice& lattice_;
  std::vector<Unknown> numbers_;  // along the four lines around one, or −1
};

}  // namespace phifd
