#include "input/read_grid.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "phifd/text.hpp"

namespace phifd {
namespace {

/// The geometry's own resolution, on whatever part of it `box` covers.
Node native_cells(const Box& box, const Box& own_box, const Node& own_cells) {
  Node cells{};
  for (int axis = 0; axis < box.dimension; ++axis) {
    const double share = (box.upper - box.lower)[axis] / (own_box.upper - own_box.lower)[axis];
    cells[axis] = std::max<Index>(2, std::llround(share * static_cast<double>(own_cells[axis])));
  }
  return cells;
}

/// 128 cells along the longest side, or 64 in 3D, and at least 16 across the shortest. Cells stay
/// cubes unless that takes too many of them.
Grid default_grid(const Box& box) {
  constexpr double across = 16;
  const double along = box.dimension == 2 ? 128 : 64;
  const double most_cells = box.dimension == 2 ? 1 << 17 : 1 << 19;
  const Grid plain(box, static_cast<Index>(along));
  const Point size = box.upper - box.lower;
  const auto [shortest, longest] = std::minmax_element(size.begin(), size.begin() + box.dimension);
  if (std::round(along * *shortest / *longest) >= across) return plain;

  for (double h = *shortest / across;; h *= 1.25) {
    Node cells{};
    double total = 1;
    for (int axis = 0; axis < box.dimension; ++axis) {
      const double count = std::max(across, std::round(size[axis] / h));
      total *= count;
      cells[axis] = std::llround(std::min(count, most_cells));
    }
    if (total <= most_cells) return {box, cells};
  }
}

Grid read_cells(const Options& options, const ShapeTraits& shape) {
  const std::optional<Box> given = read_box(options);
  if (!given && !shape.box) options.text("box");  // throws: it is missing
  const Box box = given ? *given : shape.box.value_or(Box{});
  if (shape.box && shape.box->dimension != box.dimension) {
    throw options.error("box",
                        fmt::format("the geometry is {}D; leave the box out, or give {} numbers",
                                    shape.box->dimension, 2 * shape.box->dimension));
  }
  const std::vector<double> n = options.has("n") ? options.numbers("n") : std::vector<double>{};
  if (options.has("n") && n.size() != 1 && std::ssize(n) != box.dimension) {
    throw options.error(
        "n", fmt::format("expected one count, or one for each of the {} axes", box.dimension));
  }
  try {
    if (n.empty() && shape.box && shape.cells)
      return {box, native_cells(box, *shape.box, *shape.cells)};
    if (n.empty()) return default_grid(box);
    if (n.size() == 1) return {box, std::llround(n[0])};
    return {box, Node{std::llround(n[0]), std::llround(n[1]), std::llround(n.back())}};
  } catch (const InputError& error) {
    throw options.error(given ? "box" : "n", error.what());
  }
}

}  // namespace

std::optional<Box> read_box(const Options& grid) {
  if (!grid.has("box")) return std::nullopt;
  const std::vector<double> ends = grid.numbers("box");
  if (ends.size() != 4 && ends.size() != 6) {
    throw grid.error("box", fmt::format("expected xmin xmax ymin ymax [zmin zmax], not {} numbers",
                                        ends.size()));
  }
  Box box{static_cast<int>(ends.size() / 2)};
  for (int side = 0; side < std::ssize(ends); ++side) {
    (side_sign(side) < 0 ? box.lower : box.upper)[side_axis(side)] = ends[side];
  }
  return box;
}

Grid read_grid(const Options& options, const ShapeTraits& shape) {
  const Grid grid = read_cells(options, shape);
  Symmetry symmetry{.axisymmetric = options.flag("axisymmetric")};
  for (const int axis : read_axes(options, "periodic", grid.dimension()))
    symmetry.periodic[axis] = true;
  try {
    return grid.with(symmetry);
  } catch (const InputError& error) {
    throw options.error(symmetry.axisymmetric ? "axisymmetric" : "periodic", error.what());
  }
}

bool is_voxel_grid(const Grid& grid, const ShapeTraits& shape) {
  const Node cells{grid.cells(0), grid.cells(1), grid.cells(2)};
  return shape.box && shape.cells && native_cells(grid.box(), *shape.box, *shape.cells) == cells;
}

std::vector<int> read_axes(const Options& options, const char* key, int dimension) {
  const std::string letters = options.has(key) ? lower_case(options.text(key)) : "";
  const std::string known = std::string("xyz").substr(0, dimension);
  if (letters.find_first_not_of(known + " ,\t") != std::string::npos)
    throw options.error(key, fmt::format("expected some of {}", fmt::join(known, " ")));
  std::vector<int> axes;
  for (int axis = 0; axis < dimension; ++axis) {
    if (letters.find(known[axis]) != std::string::npos) axes.push_back(axis);
  }
  return axes;
}

}  // namespace phifd
