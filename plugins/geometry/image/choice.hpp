#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pixel_type.hpp"

namespace phifd::image {

/// The part of a file that the user wants. Wherever a file has several and none is chosen, the
/// members throw InputError and say which key chooses.
struct Choice {
  std::optional<Index> channel{};
  std::optional<Index> frame{};
  std::optional<std::string> dataset{};
  bool wants_colours = false;
  bool stacks_pages = false;  ///< whatever a TIFF file says that they are

  /// How many the file has turned out to have.
  Index channels = 1;
  Index frames = 1;
  bool has_datasets = false;

  Index channel_of(Index count);
  Index frame_of(Index count);
  /// For an axis whose meaning is not stated; either key will do.
  Index entry_of(Index count);
  std::size_t dataset_of(const std::vector<std::string>& names);

  /// For pixels of grey or of red, green and blue, either with an alpha: the first sample to read.
  Index sample_of(Index count, Reading& reading);

  /// Throws if something was chosen that the file does not have.
  void check_used() const;
};

}  // namespace phifd::image
