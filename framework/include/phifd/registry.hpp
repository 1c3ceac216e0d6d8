#pragma once

#include <filesystem>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "phifd/named.hpp"
#include "phifd/plugin.hpp"

namespace phifd {

/// A loaded plugin library.
struct Plugin {
  std::string name;
  PluginKind kind;
  std::string summary;
  std::filesystem::path library;
  std::vector<Option> options;
  PluginObject (*factory)(const Options&);
  /// In place of `factory`, for a plugin that lives in the program itself.
  std::function<PluginObject(const Options&)> make{};

  /// Builds an object. Whatever the plugin throws comes out as an InputError that names it.
  PluginObject create(const Options& values) const;
  template <class Interface>
  Named<Interface> create_as(const Options& values) const {
    return {name, std::get<std::shared_ptr<Interface>>(create(values))};
  }
};

/// "geometry", "boundary" or "solver": the section that holds the keys of that kind.
std::string to_string(PluginKind kind);

/// One JSON object, in the format of `plugins --json`.
std::string to_json(const std::vector<const Plugin*>& plugins,
                    const std::vector<std::string>& warnings);

/// Finds plugins in the given directories, in PHIFD_PLUGIN_PATH, and among the bundled ones; never
/// in the working directory. Bundled libraries are loaded only when asked for. For one thread.
class Registry {
 public:
  explicit Registry(std::vector<std::filesystem::path> directories = {});

  /// The plugin with this name, or in the library at this path, which may be relative to `base`.
  /// Throws InputError if it is missing, unusable, not of the `kind` given, or there twice.
  const Plugin& find(std::optional<PluginKind> kind, const std::string& name_or_path,
                     const std::filesystem::path& base = {});

  /// An object of that plugin; `values` has option names as keys: {{"tau", "0.2"}}.
  template <class Interface>
  Named<Interface> create(const std::string& name_or_path,
                          const std::map<std::string, std::string>& values = {}) {
    const Plugin& plugin = find(plugin_kind<Interface>, name_or_path);
    return plugin.create_as<Interface>(options_for(plugin, values));
  }

  /// Adds one that has no library. It hides any other of its name.
  void add(Plugin plugin) { added_.push_back(std::move(plugin)); }

  /// Whether a bundled plugin, or one that was added, has that name.
  bool has(const std::string& name) const;

  /// Loads everything on the search path, and returns what is usable.
  std::vector<const Plugin*> all();
  /// Why libraries met on the search path so far could not be used.
  std::vector<std::string> faults() const;

 private:
  static Options options_for(const Plugin& plugin,
                             const std::map<std::string, std::string>& values);
  const Plugin& load(const std::filesystem::path& library);
  std::vector<const Plugin*> load_usable(const std::vector<std::filesystem::path>& libraries);
  const Plugin& find_by_name(std::optional<PluginKind> kind, const std::string& name);

  std::vector<std::filesystem::path> user_libraries_;
  std::list<Plugin> added_;
  std::map<std::filesystem::path, Plugin> loaded_;
  std::map<std::filesystem::path, std::string> faults_;
};

}  // namespace phifd
