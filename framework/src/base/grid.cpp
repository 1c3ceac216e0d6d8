#include "phifd/grid.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numbers>

#include "phifd/error.hpp"

namespace phifd {
namespace {

// Keeps 1/h², h³ and their products with the data far from overflow.
constexpr double shortest_side = 1e-30;
constexpr double longest_side = 1e30;

void check_box(const Box& box) {
  if (box.dimension != 2 && box.dimension != 3) throw InputError("a box has 2 or 3 dimensions");
  for (int axis = 0; axis < box.dimension; ++axis) {
    const char name = "xyz"[axis];
    const double length = box.upper[axis] - box.lower[axis];
    if (!(length > 0)) {
      throw InputError(fmt::format(
          "the box is reversed or flat: {0}min = {1} is not below {0}max = {2}. The order is "
          "xmin xmax ymin ymax [zmin zmax]",
          name, box.lower[axis], box.upper[axis]));
    }
    if (length < std::max(shortest_side, 1e-9 * std::abs(box.lower[axis])) ||
        length > longest_side) {
      throw InputError(fmt::format(
          "the box's side along {} must be between {} and {} long, and at least 1e-9 of its "
          "distance from the origin; choose other units or move the origin",
          name, shortest_side, longest_side));
    }
  }
}

Node even_cells(const Box& box, Index cells) {
  check_box(box);
  const Point size = box.upper - box.lower;
  const double longest = *std::max_element(size.begin(), size.begin() + box.dimension);
  Node result{};
  for (int axis = 0; axis < box.dimension; ++axis) {
    const Index share = std::llround(static_cast<double>(cells) * size[axis] / longest);
    result[axis] = std::max(share, std::min<Index>(cells, 2));
  }
  return result;
}

}  // namespace

Grid::Grid(const Box& box, Index cells) : Grid(box, even_cells(box, cells)) {}

Grid::Grid(const Box& box, const Node& cells) : box_(box), cells_(cells) {
  check_box(box);
  if (box.dimension == 2) {
    cells_[2] = 0;
    box_.lower[2] = box_.upper[2] = 0;
  }
  period_ = box_;
  for (int axis = 0; axis < box.dimension; ++axis) {
    if (cells[axis] < 2 || cells[axis] > max_cells) {
      throw InputError(
          fmt::format("a grid has 2 to {} cells along each axis, not {}", max_cells, cells[axis]));
    }
    spacing_[axis] = (box.upper[axis] - box.lower[axis]) / static_cast<double>(cells[axis]);
  }
  if (layer_size() > max_layer_size) {
    throw InputError(fmt::format(
        "a grid has at most {} nodes in one x-y plane, not {}; it would also need {:.3g} GB of "
        "memory for φ alone. Lower grid.n",
        max_layer_size, layer_size(), 8e-9 * static_cast<double>(size())));
  }
}

Grid Grid::with(const Symmetry& symmetry) const {
  if (symmetry.axisymmetric) {
    if (dimension() != 2)
      throw InputError("an axisymmetric grid is 2D: its box is rmin rmax ymin ymax");
    if (box_.lower[0] < 0) {
      throw InputError(fmt::format(
          "on an axisymmetric grid x is the radius, so the box cannot start at x = {}. Give it the "
          "half with x >= 0",
          box_.lower[0]));
    }
    if (symmetry.periodic[0]) throw InputError("x cannot be both the radius and periodic");
  }
  if (symmetry.periodic[2] && dimension() == 2)
    throw InputError("a 2D box has no z to be periodic");
  for (int axis = 0; axis < dimension(); ++axis) {
    if (symmetry.periodic[axis] && cells_[axis] < 3)
      throw InputError(
          fmt::format("a periodic axis needs at least 3 cells, and {} has 2", "xyz"[axis]));
  }
  Grid grid = *this;
  grid.symmetry_ = symmetry;
  return grid;
}

double Grid::depth() const {
  return is_axisymmetric() ? 2 * std::numbers::pi * box_.upper[0] : 1;
}

Grid Grid::padded() const {
  constexpr Index padding = 8;  // beyond the reach of any row, and of the differences there
  Grid grid = unpadded();
  for (int axis = 0; axis < dimension(); ++axis) {
    if (!is_periodic(axis)) continue;
    grid.padding_[axis] = padding;
    grid.cells_[axis] += 2 * padding;
    grid.box_.lower[axis] -= padding * spacing_[axis];
    grid.box_.upper[axis] += padding * spacing_[axis];
  }
  return grid;
}

Grid Grid::unpadded() const {
  Grid grid = *this;
  grid.box_ = period_;
  grid.cells_ = cells_ - 2 * padding_;
  grid.padding_ = {};
  return grid;
}

Node Grid::periods_to(const Node& node) const {
  Node count{};
  for (int axis = 0; axis < 3; ++axis) {
    const Index i = node[axis] - padding_[axis];
    if (!is_periodic(axis) || (i >= 0 && i < period(axis))) continue;
    count[axis] = i < 0 ? (i + 1) / period(axis) - 1 : i / period(axis);
  }
  return count;
}

Node Grid::wrapped(const Node& node) const {
  const Node count = periods_to(node);
  return node - Node{count[0] * period(0), count[1] * period(1), count[2] * period(2)};
}

Point Grid::wrapped_point(const Point& at) const {
  constexpr double rounding = 1e-10;  // cells
  Point image = at;
  for (int axis = 0; axis < dimension(); ++axis) {
    if (!is_periodic(axis)) continue;
    const auto length = static_cast<double>(period(axis));
    double index = (at[axis] - period_.lower[axis]) / spacing_[axis];
    if (index >= 0 && index < length - rounding) continue;
    // Nodes and the faces of cells must have the same coordinates in every period.
    if (const double half = std::round(2 * index) / 2; std::abs(index - half) <= rounding)
      index = half;
    image[axis] =
        (index - length * std::floor(index / length)) * spacing_[axis] + period_.lower[axis];
  }
  return image;
}

Grid Grid::centres() const {
  Grid grid = corners();
  for (int axis = 0; axis < dimension(); ++axis) --grid.cells_[axis];
  grid.inset_ = 0.5;
  return grid;
}

Grid Grid::corners() const {
  Grid grid = *this;
  for (int axis = 0; axis < dimension() && is_centred(); ++axis) ++grid.cells_[axis];
  grid.inset_ = 0;
  return grid;
}

double Grid::min_spacing() const {
  return *std::min_element(spacing_.begin(), spacing_.begin() + dimension());
}

double Grid::max_spacing() const {
  return *std::max_element(spacing_.begin(), spacing_.begin() + dimension());
}

double Grid::coordinate(int axis, double index) const {
  if (axis < dimension()) index += inset_ - static_cast<double>(padding_[axis]);
  return index * spacing_[axis] + period_.lower[axis];
}

Point Grid::position(const Node& node) const {
  return {coordinate(0, static_cast<double>(node[0])), coordinate(1, static_cast<double>(node[1])),
          coordinate(2, static_cast<double>(node[2]))};
}

bool Grid::holds(const Point& at) const {
  for (int axis = 0; axis < dimension(); ++axis) {
    const double slack = 1e-6 * spacing(axis);
    if (!(at[axis] >= box().lower[axis] - slack && at[axis] <= box().upper[axis] + slack))
      return false;
  }
  return true;
}

std::string Grid::describe(const Point& point) const {
  Point shown = point;
  for (double& x : shown) x = std::abs(x) < 1e-9 * min_spacing() ? 0 : x;
  // Far from the origin it takes more digits to tell the box's points apart.
  const double remoteness = norm(box_.lower) / norm(box_.upper - box_.lower);
  const int digits = 6 + (remoteness > 10 ? static_cast<int>(std::log10(remoteness)) : 0);
  return fmt::format("({:.{}g})", fmt::join(shown.begin(), shown.begin() + dimension(), ", "),
                     digits);
}

}  // namespace phifd
