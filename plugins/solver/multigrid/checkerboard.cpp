#include "checkerboard.hpp"

#include <algorithm>
#include <numeric>
#include <phifd/topology.hpp>

namespace phifd::multigrid {
namespace {

/// The grid's axis for each of the board's, or −1.
std::array<int, 3> grid_axes(const Grid& grid) {
  return {0, grid.dimension() == 3 ? 1 : -1, grid.layer_axis()};
}

}  // namespace

Checkerboard::Checkerboard(const LinearSystem& system)
    : system_(system),
      even_(with_even_periods(system)),
      reaction_(system.stencil_sum.value_or(0) / system.magnitude) {
  const Topology topology(system.unknowns.grid());
  width_ = topology.period(0) > 0 ? topology.period(0) : grid().nodes(0);
  stride_ =
      ((grid().nodes(0) + 1) / 2 + (topology.period(0) > 0 ? 2 : 0) + lanes - 1) / lanes * lanes;
  const Lattice& lattice = even_ ? even_->lattice : *system.lattice;
  for (int axis = 0; axis < 3; ++axis) {
    const int own = grid_axes(grid())[axis];
    // The missing axis reads another's apertures, and gives them no weight.
    if (lattice.has_apertures())
      apertures_[axis] = &lattice.aperture[std::max(own, 0)][-lattice.first_id];
    if (own < 0) continue;
    conductance_[axis] = -system.stencil[1 + 2 * own].weight / system.magnitude;
    step_[axis] = grid().id(shifted({}, own, 1));
    extent_[axis] = grid().nodes(own);
    wraps_[axis] = topology.period(own) > 0;
  }
  if (!lattice.has_apertures()) {
    find_open_sides();
  } else if (reaction_ != 0 && !lattice.is_whole()) {
    volume_ = &lattice.volume[-lattice.first_id];
  }
  list_exceptions();
}

void Checkerboard::find_open_sides() {
  const NodeSet& unknowns = nodes();
  const Topology topology(grid());
  const Index width = grid().nodes(0);
  open_sides_ = Buffer<std::uint8_t>(grid().size() + Lattice::padding);
  parallel_parts(grid().lines(grid().layers()), 64, [&](Range lines) {
    std::vector<std::uint8_t> beside(width);
    for (Index line = lines.begin; line < lines.end; ++line) {
      const Node start = grid().line_start(line);
      std::fill(beside.begin(), beside.end(), 3);
      for (int side = 2; side < 6; ++side) {
        const int axis = grid_axes(grid())[side / 2];
        if (axis < 0) continue;
        const Node next = topology.beside(start, shifted({}, axis, side_sign(side)));
        if (!grid().contains(next)) continue;
        for (const Run& run : unknowns.runs(grid().line(next))) {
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
      if (wraps(0) && unknowns.contains(start) && unknowns.contains(shifted(start, 0, width - 1))) {
        own[0] |= 1U;
        own[width - 1] |= 2U;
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
    for_each_run_of_unknowns(line, [&](const Run& run) {
      const Index shift = run.begin - run.first;
      while (next != rows.end() && band.unknown[*next] < run.first) ++next;  // the rows of images
      for (; next != rows.end() && band.unknown[*next] + shift < run.end; ++next) {
        const Index r = *next;
        const double factor = 1 / (band.scale[r] * system_.magnitude);
        const auto x = static_cast<std::int32_t>(band.unknown[r] + shift);
        exceptions_.push_back(system_.network.role[r] == Network::Role::absent
                                  ? Exception{x, -1, 1 / band.value[band.start[r]]}
                                  : Exception{x, band.sum[r] * factor, factor});
      }
    });
  }
  exception_start_.push_back(std::ssize(exceptions_));
}

}  // namespace phifd::multigrid
