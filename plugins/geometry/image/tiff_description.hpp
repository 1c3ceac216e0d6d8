#pragma once

#include "axes.hpp"

namespace phifd::image {

/// The planes that a TIFF file holds: images of rows and columns, perhaps of several samples.
struct TiffPlanes {
  Index width = 1;
  Index height = 1;
  Index samples = 1;
  Index count = 1;  ///< that its directories list
};

/// What a file's ImageDescription says of them.
struct TiffStack {
  std::vector<Index> slices;   ///< the plane of each, in the chosen channel and frame
  Index planes = 0;            ///< that it promises in all
  bool is_calibrated = false;  ///< the resolution tags hold a true spacing
  Point spacing{};
  std::vector<std::string> warnings{};
};

/// Understands ImageJ's, OME's and tifffile's. With any other, each plane is a slice.
TiffStack read_description(std::string_view text, const TiffPlanes& planes, Choice& choice);

}  // namespace phifd::image
