#pragma once

#include <phifd/problem.hpp>
#include <string>

namespace phifd::app {

/// Its name and default, and below them its meaning and the values that it allows.
std::string describe_key(const std::string& section, const Option& option);

}  // namespace phifd::app
