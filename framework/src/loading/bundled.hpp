#pragma once

#include <filesystem>

namespace phifd {

/// Where the bundled plugins lie: beside the framework's library, so that an installation can be
/// moved.
std::filesystem::path bundled_directory();

}  // namespace phifd
