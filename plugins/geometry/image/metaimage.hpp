#pragma once

#include "array_source.hpp"

namespace phifd::image {

struct MetaImageHeader {
  ArrayLayout layout;     ///< with no offset
  std::string data_file;  ///< empty if the data follows the header
  Index data_offset = 0;  ///< in that file; −1 if the data is at its end
  bool is_compressed = false;
};

/// From the first bytes of a .mha or .mhd file.
MetaImageHeader parse_metaimage_header(std::string_view bytes);

}  // namespace phifd::image
