#include "phifd/registry.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/dll/runtime_symbol_info.hpp>
#include <boost/dll/shared_library.hpp>
#include <cstdlib>

#include "base/call_plugin.hpp"
#include "loading/bundled.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

constexpr const char* rebuild_advice =
    "rebuild it against this version's headers, with phifd_add_plugin";

std::vector<fs::path> libraries_in(const fs::path& directory) {
  std::vector<fs::path> found;
  std::error_code unreadable;
  for (const fs::directory_entry& entry : fs::directory_iterator(directory, unreadable)) {
    if (entry.path().extension() == ".so") found.push_back(entry.path());
  }
  std::sort(found.begin(), found.end());
  return found;
}

const PluginDescriptor& open_descriptor(const fs::path& path) {
  const auto refuse = [&](const std::string& why) {
    return InputError(fmt::format("'{}' {}", path.string(), why));
  };
  // Unresolved symbols must fail now, not in mid-run, and objects may outlive this handle.
  const auto mode = static_cast<boost::dll::load_mode::type>(RTLD_NOW | RTLD_NODELETE);
  std::error_code failure;
  const boost::dll::shared_library library(path, failure, mode);
  if (failure) {
    const char* text = dlerror();  // Boost's own message is always "Bad file descriptor"
    const std::string cause = text != nullptr ? text : failure.message();
    const bool is_stale = cause.find("undefined symbol") != std::string::npos ||
                          cause.find("libphifd") != std::string::npos;
    throw refuse(fmt::format("cannot be loaded as a shared library ({}){}", cause,
                             is_stale ? std::string("; ") + rebuild_advice : ""));
  }
  if (!library.has("phifd_plugin")) {
    throw refuse(
        "is a library but not a phifd plugin: it has no PHIFD_PLUGIN(...). For a plain C or "
        "Fortran function, give it as geometry.file with geometry.plugin = c-function");
  }
  if (const auto abi = library.get<const std::uint32_t>("phifd_plugin"); abi != abi_version) {
    throw refuse(
        fmt::format("was built for plugin ABI version {}, and this phifd has version {}; {}", abi,
                    abi_version, rebuild_advice));
  }
  return library.get<const PluginDescriptor>("phifd_plugin");
}

bool is_path(const std::string& name) {
  return name.find('/') != std::string::npos || name.ends_with(".so");
}

}  // namespace

fs::path bundled_directory() {
  static const fs::path directory =
      fs::weakly_canonical(boost::dll::this_line_location()).parent_path() / "phifd";
  return directory;
}

std::string to_string(PluginKind kind) {
  if (kind == PluginKind::geometry) return "geometry";
  return kind == PluginKind::boundary ? "boundary" : "solver";
}

PluginObject Plugin::create(const Options& values) const {
  return call_plugin(name, [&] { return make ? make(values) : factory(values); });
}

Registry::Registry(std::vector<fs::path> directories) {
  for (const fs::path& directory : directories) {
    if (std::error_code unknown; !fs::is_directory(directory, unknown)) {
      throw InputError(fmt::format("the plugin path '{}' is not a directory", directory.string()));
    }
  }
  if (const char* variable = std::getenv("PHIFD_PLUGIN_PATH")) {
    for (const std::string& directory : split(variable, ":")) directories.emplace_back(directory);
  }
  for (const fs::path& directory : directories) {
    for (const fs::path& library : libraries_in(directory)) user_libraries_.push_back(library);
  }
}

const Plugin& Registry::load(const fs::path& library) {
  std::error_code missing;
  const fs::path path = fs::canonical(library, missing);
  if (missing) {
    throw InputError(
        fmt::format("cannot open the plugin file '{}': {}", library.string(), missing.message()));
  }
  if (const auto found = loaded_.find(path); found != loaded_.end()) return found->second;
  const PluginDescriptor& d = open_descriptor(path);
  const Plugin plugin{d.name, d.kind, d.summary, path, call_plugin(d.name, d.options), d.create};
  return loaded_.emplace(path, plugin).first->second;
}

std::vector<const Plugin*> Registry::load_usable(const std::vector<fs::path>& libraries) {
  std::vector<const Plugin*> usable;
  for (const fs::path& library : libraries) {
    if (faults_.contains(library)) continue;
    try {
      const Plugin* plugin = &load(library);
      if (std::find(usable.begin(), usable.end(), plugin) == usable.end()) usable.push_back(plugin);
    } catch (const InputError& error) {
      faults_[library] = error.what();
    }
  }
  return usable;
}

std::vector<const Plugin*> Registry::all() {
  std::vector<fs::path> libraries = libraries_in(bundled_directory());
  libraries.insert(libraries.end(), user_libraries_.begin(), user_libraries_.end());
  std::vector<const Plugin*> plugins = load_usable(libraries);
  for (const Plugin& plugin : added_) plugins.push_back(&plugin);
  std::stable_sort(plugins.begin(), plugins.end(), [](const Plugin* a, const Plugin* b) {
    return std::tie(a->kind, a->name) < std::tie(b->kind, b->name);
  });
  return plugins;
}

bool Registry::has(const std::string& name) const {
  std::error_code unknown;
  return fs::exists(bundled_directory() / (lower_case(name) + ".so"), unknown) ||
         std::ranges::any_of(added_, [&](const Plugin& plugin) {
           return lower_case(plugin.name) == lower_case(name);
         });
}

std::vector<std::string> Registry::faults() const {
  std::vector<std::string> messages;
  for (const auto& [library, message] : faults_) messages.push_back(message);
  return messages;
}

const Plugin& Registry::find_by_name(std::optional<PluginKind> kind, const std::string& name) {
  for (const Plugin& plugin : added_) {
    if (lower_case(plugin.name) == lower_case(name)) return plugin;
  }
  // A bundled library is named after its plugin, so the heavy ones need not be opened to look.
  const fs::path bundled = bundled_directory() / (lower_case(name) + ".so");
  std::vector<fs::path> libraries = user_libraries_;
  std::error_code unknown;
  if (fs::exists(bundled, unknown)) libraries.insert(libraries.begin(), bundled);
  std::vector<const Plugin*> matches = load_usable(libraries);
  std::erase_if(matches, [&](const Plugin* p) { return lower_case(p->name) != lower_case(name); });
  if (matches.size() > 1) {
    throw InputError(fmt::format(
        "duplicate plugin name '{}': it is in both '{}' and '{}'. Rename one, or give the "
        "library's path instead of its name",
        name, matches[0]->library.string(), matches[1]->library.string()));
  }
  if (!matches.empty()) return *matches[0];

  if (const fs::path note = fs::path(bundled).replace_extension(".missing");
      fs::exists(note, unknown)) {
    throw InputError(std::string(trim(read_file(note, 1 << 20))));
  }
  std::vector<std::string> known;
  for (const Plugin* plugin : all()) {
    if (!kind || plugin->kind == kind) known.push_back(plugin->name);
  }
  std::string message = fmt::format(
      "there is no {}plugin '{}'.{} There are {}; add your own with --plugin-path",
      kind ? to_string(*kind) + " " : "", name, did_you_mean(name, known), fmt::join(known, ", "));
  for (const std::string& fault : faults()) message += "\n  skipped: " + fault;
  throw InputError(message);
}

const Plugin& Registry::find(std::optional<PluginKind> kind, const std::string& name_or_path,
                             const fs::path& base) {
  const Plugin& plugin = is_path(name_or_path) ? load(resolve_path(name_or_path, base))
                                               : find_by_name(kind, name_or_path);
  if (kind && plugin.kind != kind) {
    throw InputError(fmt::format("'{}' is the wrong kind: a {} plugin, where a {} plugin is needed",
                                 plugin.name, to_string(plugin.kind), to_string(*kind)));
  }
  return plugin;
}

Options Registry::options_for(const Plugin& plugin,
                              const std::map<std::string, std::string>& values) {
  std::vector<std::string> known;
  for (const Option& option : plugin.options) known.push_back(option.name);
  std::vector<Setting> given;
  for (const auto& [name, value] : values) {
    if (std::find(known.begin(), known.end(), name) == known.end()) {
      throw InputError(fmt::format("the plugin '{}' has no option '{}'.{}", plugin.name, name,
                                   did_you_mean(name, known)));
    }
    given.push_back({name, value, ""});
  }
  return {to_string(plugin.kind), plugin.options, given};
}

}  // namespace phifd
