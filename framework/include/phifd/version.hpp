#pragma once

namespace phifd {

/// The build reads the project's version from this line.
constexpr const char* version = "1.1.0";

}  // namespace phifd
