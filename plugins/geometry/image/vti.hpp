#pragma once

#include "array_source.hpp"

namespace phifd::image {

struct VtiArray {
  ArrayLayout layout;
  std::string bytes;  ///< decoded
};

/// The chosen array of a whole .vti file.
VtiArray parse_vti(std::string_view file, Choice& choice);

}  // namespace phifd::image
