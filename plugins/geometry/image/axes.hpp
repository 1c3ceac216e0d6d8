#pragma once

#include "source.hpp"

namespace phifd::image {

/// One axis of an array, which has at most `most_axes`.
struct Axis {
  enum class Role { unknown, space, channel, frame, colour };
  Index length = 1;
  Role role = Role::unknown;
  double spacing = 0;
  Index stride = 0;
};

constexpr std::size_t most_axes = 16;

/// Gives the axes the strides of an array in which the first is the fastest, or else the slowest,
/// and returns its number of entries.
Index set_strides(std::vector<Axis>& axes, bool first_is_slowest = false);

/// Where the chosen voxels lie among an array's entries.
struct Placement {
  Description description;
  Index first = 0;
  Node stride{};
  Reading reading = Reading::sample;
};

/// The axes of space become x, y and z in the order given.
Placement place(std::vector<Axis> axes, Choice& choice);

}  // namespace phifd::image
