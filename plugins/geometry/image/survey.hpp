#pragma once

#include <map>

#include "source.hpp"

namespace phifd::image {

/// The values that an image holds.
struct Survey {
  /// An image with no more is segmented, unless it is said to be grey.
  static constexpr std::size_t most_labels = 16;
  static constexpr std::size_t most_colours = 256;

  /// Reads it all. Throws InputError for a value that is not finite.
  explicit Survey(Source& source);

  double least = INFINITY;
  double most = -INFINITY;
  std::map<double, Index> counts;  ///< of each value; empty if there are too many
  bool has_steps =
      false;         ///< whether its values mostly change by jumps between plateaus, as labels do
  std::string text;  ///< "its values, from 0 to 1, are 0 (61.2%), 1 (38.8%)"
};

}  // namespace phifd::image
