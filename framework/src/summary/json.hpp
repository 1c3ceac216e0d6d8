#pragma once

#include <nlohmann/json.hpp>

#include "phifd/summary.hpp"

namespace phifd {

using Json = nlohmann::ordered_json;

/// The format and the grid, with which an object starts.
Json grid_json(const Grid& grid);

Json as_json(const Summary& summary);
Json as_json(const Summary& summary, const Evolution::Instant& instant);

/// {"error": {"l2": 1}} becomes {"error.l2": 1}.
void flatten(const Json& json, const std::string& path, Json& flat);

/// Indented, with any bytes that are not UTF-8 replaced.
std::string dump(const Json& json);

}  // namespace phifd
