#include "checkerboard.hpp"

#include <algorithm>
#include <numeric>

namespace phifd::multigrid {
namespace {

/// The grid's axis for each of the board's, or −1.
std::array<int, 3> grid_axes(const Grid& grid) {
  return {0, grid.dimension() == 3 ? 1 : -1, grid.layer_axis()};
}

}  // namespace

Checkerboard::Checkerboard(const LinearSystem& system)
    : system_(system),
      stride_((grid().nodes(0) + 2 * lanes - 1) / (2 * lanes) * lanes),
      reaction_(system.stencil_sum.value_or(0) / system.magnitude) {
  const Lattice& lattice = *system.lattice;
  for (int axis = 0; axis < 3; ++axis) {
    const int own = grid_axes(grid())[axis];
    // The missing axis reads another's apertures, and gives them no weight.
    if (lattice.has_apertures())
      apertures_[axis] = &lattice.aperture[std::max(own, 0)][-lattice.first_id];
    if (own < 0) continue;
    conductance_[axis] = -system.stencil[1 + 2 * own].weight / system.magnitude;
    step_[axis] = grid().id(shifted({}, own, 1));
  }
  if (!lattice.has_apertures()) {
    find_open_sides();
  } else if (reaction_ != 0 && !lattice.is_whole()) {
    volume_ = &lattice.volume[-lattice.first_id];
  }
  list_exceptions();
}

void Checkerboard::find_open_sides() {
  const NodeSet& unknowns = system_.unknowns;
  const Index width = grid().nodes(0);
  open_sides_ = Buffer<std::uint8_t>(grid().size() + Lattice::padding);
  parallel_parts(grid().lines(grid().layers()), 64, [&](Range lines) {
    std::vector<std::uint8_t> beside(width);
    for (Index line = lines.begin; line < lines.end; ++line) {
      const Node start = grid().line_start(line);
      std::fill(beside.begin(), beside.end(), 3);
      for (int side = 2; side < 6; ++side) {
        const int axis = grid_axes(grid())[side / 2];
        if (axis < 0 || grid().on_face(start, 2 * axis + side % 2)) continue;
        for (const Run& run : unknowns.runs(grid().line(shifted(start, axis, side_sign(side))))) {
          for (std::uint8_t& bits : std::span(&beside[run.begin], run.end - run.begin))
            bits |= 1U << side;
        }
      }
      std::uint8_t* own = &open_sides_[line * width];
      for (const Run& run : unknowns.runs(line)) {
        std::copy_n(&beside[run.begin], run.end - run.begin, own + run.begin);
        own[run.begin] &= ~1U;
        own[run.end - 1] &= ~2U;
      }
    }
  });
}

void Checkerboard::list_exceptions() {
  const Band& band = system_.band;
  std::vector<Unknown> rows(band.rows());
  std::iota(rows.begin(), rows.end(), 0);
  std::stable_sort(rows.begin(), rows.end(),
                   [&](Unknown a, Unknown b) { return band.unknown[a] < band.unknown[b]; });
  auto next = rows.begin();
  exceptions_.reserve(rows.size());
  for (Index line = 0; line < grid().lines(grid().layers()).end; ++line) {
    exception_start_.push_back(std::ssize(exceptions_));
    for (const Run& run : system_.unknowns.runs(line)) {
      const Index shift = run.begin - run.first;
      for (; next != rows.end() && band.unknown[*next] + shift < run.end; ++next) {
        const Index r = *next;
        const double factor = 1 / (band.scale[r] * system_.magnitude);
        const auto x = static_cast<std::int32_t>(band.unknown[r] + shift);
        exceptions_.push_back(system_.network.role[r] == Network::Role::absent
                                  ? Exception{x, -1, 1 / band.value[band.start[r]]}
                                  : Exception{x, band.sum[r] * factor, factor});
      }
    }
  }
  exception_start_.push_back(std::ssize(exceptions_));
}

}  // namespace phifd::multigrid
