#include "keys.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <phifd/text.hpp>

#include "commands.hpp"

namespace phifd::app {
namespace {

/// "one of a, b", "from 0 to 1" or nothing.
std::string allowed_values(const Option& option) {
  if (!option.choices.empty()) {
    return fmt::format("{} {}", option.type == Option::Type::choice ? "one of" : "also",
                       fmt::join(option.choices, ", "));
  }
  if (option.type == Option::Type::flag) return "true or false";
  if (std::isfinite(option.min) && std::isfinite(option.max))
    return fmt::format("from {} to {}", option.min, option.max);
  if (std::isfinite(option.min)) return fmt::format("at least {}", option.min);
  return std::isfinite(option.max) ? fmt::format("at most {}", option.max) : "";
}

/// The host's sections, each followed by those of the plugins that add keys to it.
std::vector<KeySection> all_sections(Registry& registry) {
  const std::vector<const Plugin*> plugins = registry.all();
  std::vector<KeySection> sections;
  for (const KeySection& own : declared_sections()) {
    sections.push_back(own);
    for (const Plugin* plugin : plugins) {
      if (to_string(plugin->kind) != own.name || plugin->options.empty()) continue;
      sections.push_back({own.name,
                          fmt::format("with {} = {}",
                                      own.name == "boundary" ? "strategy" : "plugin", plugin->name),
                          plugin->options});
    }
  }
  return sections;
}

/// "boundary" brings "boundary.NAME" too, and "face.ymax" brings "face.xmin".
void keep_only(const std::string& wanted, std::vector<KeySection>& sections) {
  const auto first_part = [](const std::string& name) { return name.substr(0, name.find('.')); };
  std::vector<std::string> known;
  for (const KeySection& section : sections) {
    if (known.empty() || known.back() != first_part(section.name))
      known.push_back(first_part(section.name));
  }
  const std::string name = lower_case(first_part(wanted));
  std::erase_if(sections, [&](const KeySection& own) { return first_part(own.name) != name; });
  if (sections.empty()) {
    throw InputError(fmt::format("there is no section '{}'.{} There are {}", wanted,
                                 did_you_mean(name, known), fmt::join(known, ", ")));
  }
}

std::string keys_as_json(const std::vector<KeySection>& sections) {
  using Json = nlohmann::ordered_json;
  Json all = Json::array();
  for (const auto& [name, about, keys] : sections) {
    Json own = Json::array();
    for (const Option& key : keys) {
      own.push_back({{"name", key.name},
                     {"default", key.fallback.empty() ? Json() : Json(key.fallback)},
                     {"help", key.help},
                     {"allowed", allowed_values(key)}});
    }
    all.push_back({{"name", name}, {"about", about}, {"keys", own}});
  }
  return Json{{"format", json_format}, {"sections", all}}.dump(
             2, ' ', false, nlohmann::json::error_handler_t::replace) +
         "\n";
}

}  // namespace

std::string describe_key(const std::string& section, const Option& option) {
  const std::string allowed = allowed_values(option);
  return fmt::format("  {}.{}{}\n      {}{}\n", section, option.name,
                     option.fallback.empty() ? "" : " = " + option.fallback, option.help,
                     allowed.empty() ? "" : " (" + allowed + ")");
}

int run_keys(const Arguments& arguments, Console& console) {
  if (!arguments.overrides.empty() || !arguments.variations.empty())
    throw InputError("`phifd keys` takes only a section's name");
  Registry registry(arguments.plugin_path);
  std::vector<KeySection> sections = all_sections(registry);
  if (arguments.operand) keep_only(*arguments.operand, sections);
  console.warnings(registry.faults());
  std::vector<std::string> texts;
  for (const auto& [name, about, keys] : sections) {
    texts.push_back(fmt::format("[{}] {}\n", name, about));
    for (const Option& key : keys) texts.back() += describe_key(name, key);
  }
  console.result(console.wants_json() ? keys_as_json(sections)
                                      : fmt::format("{}", fmt::join(texts, "\n")));
  return 0;
}

}  // namespace phifd::app
