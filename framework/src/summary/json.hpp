#pragma once

#include <nlohmann/json.hpp>

#include "phifd/summary.hpp"

namespace phifd {

using Json = nlohmann::ordered_json;

Json as_json(const Summary& summary);

/// Indented, with any bytes that are not UTF-8 replaced.
std::string dump(const Json& json);

}  // namespace phifd
