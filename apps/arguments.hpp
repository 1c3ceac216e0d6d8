#pragma once

#include <filesystem>
#include <optional>
#include <phifd/settings.hpp>
#include <string>
#include <vector>

namespace phifd::app {

struct Arguments {
  std::string command;
  std::optional<std::string> operand;  ///< the problem file, or a plugin's name
  std::vector<Setting> overrides;
  std::vector<Setting> variations;
  std::vector<std::filesystem::path> plugin_path;
  std::optional<int> threads;
  bool help = false;
  bool version = false;

  /// Throws InputError.
  static Arguments parse(std::vector<std::string> words);

  /// The problem file, if there is one, with the overrides on top.
  Settings settings() const;
};

}  // namespace phifd::app
