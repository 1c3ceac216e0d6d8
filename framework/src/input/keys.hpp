#pragma once

#include <set>
#include <string>
#include <vector>

#include "phifd/registry.hpp"
#include "phifd/settings.hpp"

namespace phifd {

/// The host's own keys in `section`: "grid", "face.xmin", "boundary.NAME" and so on.
/// Empty for a section that does not exist.
std::vector<Option> host_options(const std::string& section);

/// The NAMEs of the sections [kind.NAME], in the order of their first keys. Throws InputError if
/// there are too many, or one is `reserved`.
std::vector<std::string> named_sections(const Settings& settings, const std::string& kind,
                                        const char* plural,
                                        const std::set<std::string>& reserved = {});

/// The plugins in use for one section.
struct ChosenPlugins {
  PluginKind kind;
  std::vector<const Plugin*> plugins;
  bool by_user;
  std::string section;  ///< in lower case
};

/// Throws InputError for a key that nothing declares. A key of some other plugin than the one the
/// user chose only earns a warning, so that one file can serve a comparison of plugins.
void check_keys(const Settings& settings, const std::vector<ChosenPlugins>& chosen,
                Registry& registry, std::vector<std::string>& warnings);

}  // namespace phifd
