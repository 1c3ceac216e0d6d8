#pragma once

#include "phifd/options.hpp"

namespace phifd {

/// A comma ends a name only after an extension, and a space only after a known one, so that names
/// may hold both.
std::vector<std::filesystem::path> split_names(const Setting& setting);

}  // namespace phifd
