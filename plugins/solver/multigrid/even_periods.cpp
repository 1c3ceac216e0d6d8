#include "even_periods.hpp"

#include <algorithm>
#include <phifd/parallel.hpp>
#include <phifd/topology.hpp>

namespace phifd::multigrid {
namespace {

class EvenLayout {
 public:
  EvenLayout(const LinearSystem& system, const Grid& board)
      : system_(system),
        from_(*system.lattice),
        grid_(system.unknowns.grid()),
        topology_(grid_),
        board_(board) {
    lattice_.first_id = -board.layer_size();
    const Index size = board.size() - lattice_.first_id + Lattice::padding;
    for (int axis = 0; axis < grid_.dimension(); ++axis)
      lattice_.aperture[axis] = Buffer<float>(size);
    if (system.stencil_sum.value_or(0) != 0) lattice_.volume = Buffer<float>(size);
  }

  EvenPeriods run() {
    const Range lines = board_.lines(board_.layers());
    parallel_parts(lines, 64, [&](Range part) {
      for (Index line = part.begin; line < part.end; ++line) copy_line(board_.line_start(line));
    });
    NodeSet nodes(board_, board_.layers());
    for (Index line = lines.begin; line < lines.end; ++line) {
      const Node start = board_.line_start(line);
      for (const Run& run : runs_at(start)) {
        if (run.begin < width()) nodes.append(line, {run.begin, std::min(run.end, width())});
      }
      for (Node node = shifted(start, 0, grid_.is_image(start) ? 0 : width());
           node[0] < board_.nodes(0); ++node[0]) {
        if (split_link(node)) nodes.append(line, {node[0], node[0] + 1});
      }
    }
    return {std::move(nodes), std::move(lattice_)};
  }

 private:
  /// The nodes of a line that are the system's own.
  Index width() const { return topology_.period(0) > 0 ? topology_.period(0) : grid_.nodes(0); }
  std::span<const Run> runs_at(const Node& start) const {
    return grid_.is_image(start) ? std::span<const Run>{}
                                 : system_.unknowns.runs(grid_.line(start));
  }
  float* at(Buffer<float>& values, const Node& node) const {
    return &values[board_.id(node) - lattice_.first_id];
  }

  void copy_line(const Node& start) {
    if (grid_.is_image(start)) return;
    const Index first = grid_.id(start) - from_.first_id;
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      float* aperture = at(lattice_.aperture[axis], start);
      if (from_.has_apertures()) {
        std::copy_n(&from_.aperture[axis][first], width(), aperture);
      } else {
        open_whole_cells(start, axis, aperture);
      }
    }
    if (lattice_.is_whole()) return;
    float* volume = at(lattice_.volume, start);
    for (Index x = 0; x < width(); ++x) volume[x] = from_.is_whole() ? 1 : from_.volume[first + x];
  }

  /// Whole cells are open wherever both are unknowns.
  void open_whole_cells(const Node& start, int axis, float* aperture) const {
    const Node next = topology_.beside(start, shifted({}, axis, axis == 0 ? 0 : 1));
    if (!grid_.contains(next)) return;
    std::vector<float> is_unknown(width() + 1);
    for (const Run& run : runs_at(next)) std::fill(&is_unknown[run.begin], &is_unknown[run.end], 1);
    if (topology_.period(0) > 0) is_unknown.back() = is_unknown.front();
    for (const Run& run : runs_at(start))
      std::copy_n(&is_unknown[run.begin + (axis == 0 ? 1 : 0)], run.end - run.begin,
                  aperture + run.begin);
  }

  /// Makes a node beyond the period the midpoint of the link across the seam there. Returns false
  /// if there is no such link.
  bool split_link(const Node& node) {
    const Node periods = grid_.periods_to(node);
    if (periods[0] + periods[1] + periods[2] != 1) return false;
    const auto axis = static_cast<int>(std::ranges::max_element(periods) - periods.begin());
    float& before = *at(lattice_.aperture[axis], shifted(node, axis, -1));
    before *= 2;
    *at(lattice_.aperture[axis], node) = before;
    return before > 0;
  }

  const LinearSystem& system_;
  const Lattice& from_;
  const Grid& grid_;
  Topology topology_;
  Grid board_;
  Lattice lattice_;
};

}  // namespace

std::optional<EvenPeriods> with_even_periods(const LinearSystem& system) {
  const Grid& grid = system.unknowns.grid();
  const Topology topology(grid);
  Node size{grid.nodes(0), grid.nodes(1), grid.nodes(2)};
  bool differs = false;
  for (const int axis : topology.seam_axes()) {
    const Index period = topology.period(axis);
    differs = differs || size[axis] != period || period % 2 == 1;
    size[axis] = period + period % 2;
  }
  if (!differs) return std::nullopt;
  return EvenLayout(system, grid.with_cells(size).centres()).run();
}

}  // namespace phifd::multigrid
