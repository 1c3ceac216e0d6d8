#pragma once

#include "phifd/compare.hpp"

namespace phifd {

/// One HTML page that needs no other file: plots, tables, warnings and the whole configuration.
std::string to_html(const Comparison& comparison);

}  // namespace phifd
