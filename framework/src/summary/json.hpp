#pragma once

#include <nlohmann/json.hpp>

#include "phifd/summary.hpp"

namespace phifd {

using Json = nlohmann::ordered_json;

/// The format and the grid, with which an object starts.
Json grid_json(const Grid& grid);

Json as_json(const Summary& summary);

/// Indented, with any bytes that are not UTF-8 replaced.
std::string dump(const Json& json);

}  // namespace phifd
