#include <cmath>

#include "phifd/registry.hpp"
#include "summary/json.hpp"

namespace phifd {

std::string to_json(const std::vector<const Plugin*>& plugins,
                    const std::vector<std::string>& warnings) {
  Json json{{"format", json_format}, {"plugins", Json::array()}, {"warnings", warnings}};
  for (const Plugin* plugin : plugins) {
    Json options = Json::array();
    for (const Option& option : plugin->options) {
      Json& entry = options.emplace_back(Json{{"name", option.name}, {"help", option.help}});
      if (!option.fallback.empty()) entry["default"] = option.fallback;
      if (std::isfinite(option.min)) entry["min"] = option.min;
      if (std::isfinite(option.max)) entry["max"] = option.max;
      if (!option.choices.empty()) entry["choices"] = option.choices;
    }
    json["plugins"].push_back({{"name", plugin->name},
                               {"kind", to_string(plugin->kind)},
                               {"summary", plugin->summary},
                               {"path", plugin->library.string()},
                               {"options", options}});
  }
  return dump(json);
}

}  // namespace phifd
