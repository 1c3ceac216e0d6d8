#include "geometry/classify.hpp"

#include "base/slabs.hpp"
#include "phifd/equation.hpp"

namespace phifd {
namespace {

/// A line of φ and the lines on either side of it along y and z; itself where there is none.
using Lines = std::array<const double*, 5>;

/// Whether the boundary may cut the cell of a node with the value `phi`, given those on its six
/// sides. A plane does if |φ| ≤ ½ Σ|Δφ|; ¾ leaves room for curvature.
PHIFD_INLINE char is_near(double phi, double west, double east, double south, double north,
                          double down, double up) {
  const auto larger = [](double a, double b) { return a > b ? a : b; };
  const double x = larger(std::abs(west - phi), std::abs(east - phi));
  const double y = larger(std::abs(south - phi), std::abs(north - phi));
  const double z = larger(std::abs(down - phi), std::abs(up - phi));
  return static_cast<char>(std::abs(phi) <= larger(larger(0.75 * (x + y + z), x), larger(y, z)));
}

PHIFD_VECTORISED void classify_line(const Lines& lines, Index width, char* __restrict inside,
                                    char* __restrict near) {
  const double* phi = lines[0];
  const double* south = lines[1];
  const double* north = lines[2];
  const double* down = lines[3];
  const double* up = lines[4];
  const auto visit = [&](Index i, Index west, Index east) __attribute__((always_inline)) {
    inside[i] = static_cast<char>(phi[i] < 0);
    near[i] = is_near(phi[i], phi[west], phi[east], south[i], north[i], down[i], up[i]);
  };
  visit(0, 0, std::min<Index>(1, width - 1));
#pragma omp simd
  for (Index i = 1; i < width - 1; ++i) visit(i, i - 1, i + 1);
  visit(width - 1, std::max<Index>(0, width - 2), width - 1);
}

/// A line and those on either side of it, as in Lines.
std::array<Node, 5> lines_around(const Domain& domain, const Node& start) {
  const Grid& grid = domain.grid();
  std::array<Node, 5> starts{start};
  for (int side = 2; side < 6; ++side) {
    const Node other = neighbour(start, side);
    const bool is_there =
        grid.contains(other) && domain.window().contains(other[grid.layer_axis()]);
    starts[side - 1] = is_there ? other : start;
  }
  return starts;
}

}  // namespace

NodeClasses classify_nodes(const Domain& domain, const PhiTiles* tiles, Range slab) {
  const Grid& grid = domain.grid();
  const Index width = grid.nodes(0);
  NodeClasses classes{{grid, slab}, {grid, slab}};
  std::string inside(width, 0);
  std::string near = inside;
  std::vector<PhiTiles::Segment> segments{{{0, width}, true}};
  std::vector<double> copies(tiles != nullptr ? 5 * width : 0);
  const Range lines = grid.lines(slab);
  for (Index line = lines.begin; line < lines.end; ++line) {
    const std::array<Node, 5> starts = lines_around(domain, grid.line_start(line));
    if (tiles != nullptr) tiles->list_segments(starts[0], segments);
    for (const auto& [x, has_values] : segments) {
      if (!has_values) {
        classes.inside.append(line, x);
        continue;
      }
      Lines around{};
      for (Index m = 0; m < 5; ++m) {
        if (tiles == nullptr) {
          around[m] = domain.phi_on_line(grid.line(starts[m])).data();
          continue;
        }
        // No cell beside a tile without values is cut, so there the line's own will do.
        if (m > 0 && starts[m] == starts[0]) {
          around[m] = around[0];
          continue;
        }
        if (m > 0) std::copy_n(around[0], x.size(), &copies[m * width + x.begin]);
        tiles->copy(starts[m], x, &copies[m * width]);
        around[m] = &copies[m * width + x.begin];
      }
      const std::span phi(around[0], x.size());
      if (!all_finite(phi)) {
        require_finite(grid, LinePoints(grid)(shifted(starts[0], 0, x.begin), x.size()), phi,
                       "the level set phi");
      }
      classify_line(around, x.size(), inside.data(), near.data());
      append_flagged(classes.inside, line, {inside.data(), phi.size()}, x.begin);
      append_flagged(classes.near, line, {near.data(), phi.size()}, x.begin);
    }
  }
  return classes;
}

void append_flagged(NodeSet& set, Index line, std::string_view flags, Index from) {
  for (std::size_t begin = flags.find('\1'); begin != std::string_view::npos;) {
    const std::size_t end = std::min(flags.find('\0', begin), flags.size());
    set.append(line, {from + static_cast<Index>(begin), from + static_cast<Index>(end)});
    begin = flags.find('\1', end);
  }
}

}  // namespace phifd
