#include <fmt/format.h>

#include <algorithm>

#include "commands.hpp"
#include "keys.hpp"

namespace phifd::app {
namespace {

std::string list(const std::vector<const Plugin*>& plugins) {
  std::string text;
  const Plugin* previous = nullptr;
  for (const Plugin* plugin : plugins) {
    if (previous == nullptr || previous->kind != plugin->kind ||
        previous->library.parent_path() != plugin->library.parent_path()) {
      text += fmt::format("{} plugins in {}\n", to_string(plugin->kind),
                          plugin->library.parent_path().string());
    }
    text += fmt::format("  {:<18} {}\n", plugin->name, plugin->summary);
    previous = plugin;
  }
  return text + "\n`phifd plugins NAME` shows a plugin's options.\n";
}

std::string details(const Plugin& plugin) {
  std::string text = fmt::format("{} ({} plugin): {}\nfrom {}\n", plugin.name,
                                 to_string(plugin.kind), plugin.summary, plugin.library.string());
  for (const Option& option : plugin.options)
    text += "\n" + describe_key(to_string(plugin.kind), option);
  return plugin.options.empty() ? text + "It has no options.\n" : text;
}

}  // namespace

int run_plugins(const Arguments& arguments, Console& console) {
  if (!arguments.overrides.empty() || !arguments.variations.empty()) {
    throw InputError("`phifd plugins` takes only a plugin's name or path");
  }
  Registry registry(arguments.plugin_path);
  const std::vector<const Plugin*> plugins =
      arguments.operand ? std::vector{&registry.find(std::nullopt, *arguments.operand)}
                        : registry.all();
  std::vector<std::string> warnings = registry.faults();
  for (const Plugin* plugin : plugins) {
    const Plugin* first = *std::find_if(plugins.begin(), plugins.end(),
                                        [&](const Plugin* p) { return p->name == plugin->name; });
    if (first == plugin) continue;
    warnings.push_back(fmt::format("duplicate plugin name '{}', in '{}' and '{}'", plugin->name,
                                   first->library.string(), plugin->library.string()));
  }
  console.warnings(warnings);
  if (console.wants_json()) {
    console.result(to_json(plugins, warnings));
  } else {
    console.result(arguments.operand ? details(*plugins[0]) : list(plugins));
  }
  return 0;
}

}  // namespace phifd::app
