#include "axes.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace phifd::image {
namespace {

using Role = Axis::Role;

/// Leaves at most three, after taking one entry of any fourth.
void reduce_to_space(std::vector<Axis>& axes, Choice& choice, Placement& placement) {
  const auto is_shorter = [](const Axis& a, const Axis& b) {
    const auto rank = [](const Axis& axis) {
      return std::pair(axis.length > 1 && axis.role == Role::space, axis.length);
    };
    return rank(a) < rank(b);
  };
  const auto shortest = [&] { return std::min_element(axes.begin(), axes.end(), is_shorter); };
  if (axes.size() <= 3) return;
  while (axes.size() > 2 && shortest()->length == 1) axes.erase(shortest());
  if (axes.size() > 4)
    throw InputError(
        fmt::format("it has {} axes; save the volume that you want by itself", axes.size()));
  if (axes.size() < 4) return;
  const auto extra = shortest();
  const bool is_colour = choice.wants_colours && extra->stride == 1 && extra->length <= 4;
  placement.first += extra->stride * (is_colour ? choice.sample_of(extra->length, placement.reading)
                                                : choice.entry_of(extra->length));
  axes.erase(extra);
}

}  // namespace

void check_size(const Node& size) {
  if (*std::min_element(size.begin(), size.end()) < 1 ||
      *std::max_element(size.begin(), size.end()) > Grid::max_cells)
    throw InputError(fmt::format("an image has 1 to {} voxels along each axis", Grid::max_cells));
}

Index set_strides(std::vector<Axis>& axes, bool first_is_slowest) {
  constexpr Index most_entries = Index{1} << 56;
  if (axes.size() > most_axes) throw InputError(fmt::format("it has over {} axes", most_axes));
  Index entries = 1;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    Axis& axis = axes[first_is_slowest ? axes.size() - 1 - i : i];
    check_size({axis.length, 1, 1});
    if (entries > most_entries / axis.length)
      throw InputError("it is corrupt: its header promises more data than any file holds");
    axis.stride = entries;
    entries *= axis.length;
  }
  return entries;
}

Placement place(std::vector<Axis> axes, Choice& choice) {
  Placement placement;
  std::erase_if(axes, [&](const Axis& axis) {
    if (axis.role == Role::frame) {
      placement.first += axis.stride * choice.frame_of(axis.length);
    } else if (axis.role == Role::colour && axis.stride == 1 && axis.length <= 4) {
      placement.first += choice.sample_of(axis.length, placement.reading);
    } else if (axis.role == Role::channel || axis.role == Role::colour) {
      placement.first += axis.stride * choice.channel_of(axis.length);
    }
    return axis.role != Role::unknown && axis.role != Role::space;
  });
  reduce_to_space(axes, choice, placement);
  if (axes.size() < 2)
    throw InputError(
        "it has fewer than two axes; it needs (rows, columns) or (pages, rows, columns)");

  Description& description = placement.description;
  description.is_colour = placement.reading == Reading::colour;
  for (std::size_t a = 0; a < axes.size(); ++a) {
    description.size[a] = axes[a].length;
    description.spacing[a] = std::isnormal(axes[a].spacing) ? std::abs(axes[a].spacing) : 0;
    placement.stride[a] = axes[a].stride;
  }
  return placement;
}

}  // namespace phifd::image
