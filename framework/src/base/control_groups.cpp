#include "base/control_groups.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>
#include <vector>

#include "phifd/text.hpp"

namespace phifd {
namespace {

namespace fs = std::filesystem;

bool lists(std::string_view names, const std::string& name) {
  return std::ranges::count(split(names, ","), name) > 0;
}

/// The table of mounts writes a space or a backslash as three octal digits.
fs::path unescaped(std::string text) {
  for (std::size_t at = 0; (at = text.find('\\', at)) != std::string::npos; ++at) {
    const long code = std::strtol(text.substr(at + 1, 3).c_str(), nullptr, 8);
    text.replace(at, 4, 1, static_cast<char>(code));
  }
  return text;
}

/// From lines of "number:controllers:path". Those of version 2 name no controller.
std::optional<fs::path> own_group(const fs::path& process, const std::string& controller) {
  std::ifstream file(process / "cgroup");
  for (std::string number, names, path; std::getline(file, number, ':') &&
                                        std::getline(file, names, ':') &&
                                        std::getline(file, path);) {
    if (controller.empty() ? names.empty() : lists(names, controller)) return path;
  }
  return std::nullopt;
}

/// The folders of the process's groups and their parents, as far as they are mounted.
std::vector<fs::path> group_folders(const fs::path& process, const std::string& controller) {
  std::vector<fs::path> folders;
  std::ifstream mounts(process / "mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    if (line.find(" - cgroup") == std::string::npos) continue;
    // Its fourth and fifth are what is mounted and where; the last three, type, source and options.
    const std::vector<std::string> words = split(line, " ");
    const bool is_unified = line.find(" - cgroup2 ") != std::string::npos;
    if (words.size() < 9 || (!is_unified && !lists(words.back(), controller))) continue;
    const std::optional<fs::path> group = own_group(process, is_unified ? "" : controller);
    if (!group) continue;
    const fs::path below = group->lexically_relative(unescaped(words[3]));
    if (below.empty() || *below.begin() == "..") continue;
    folders.push_back(unescaped(words[4]));
    for (const fs::path& name : below) folders.push_back(folders.back() / name);
  }
  return folders;
}

}  // namespace

double kernel_figure(const fs::path& file, const std::string& label, double otherwise) {
  std::ifstream words(file);
  std::string word;
  while (word != label && words >> word) {
  }
  return words >> word ? as_number(word).value_or(otherwise) : otherwise;
}

double memory_left_in_groups(const fs::path& process) {
  struct Names {
    const char* limit;
    const char* usage;
    std::string prefix;  // of the statistics that include the groups below
  };
  double left = INFINITY;
  for (const fs::path& folder : group_folders(process, "memory")) {
    for (const auto& [limit, usage, prefix] :
         {Names{"memory.max", "memory.current", ""},
          Names{"memory.limit_in_bytes", "memory.usage_in_bytes", "total_"}}) {
      const double most = kernel_figure(folder / limit, "", INFINITY);
      if (most > 1e18) continue;
      const double cached = kernel_figure(folder / "memory.stat", prefix + "active_file", 0) +
                            kernel_figure(folder / "memory.stat", prefix + "inactive_file", 0);
      left = std::min(left, most - std::max(kernel_figure(folder / usage, "", 0) - cached, 0.0));
    }
  }
  return left;
}

double processor_quota(const fs::path& process) {
  double cores = INFINITY;
  const auto consider = [&](double quota, double period) {
    if (quota > 0 && period > 0) cores = std::min(cores, quota / period);
  };
  for (const fs::path& folder : group_folders(process, "cpu")) {
    std::string quota;
    std::string period;
    std::ifstream(folder / "cpu.max") >> quota >> period;
    consider(as_number(quota).value_or(0), as_number(period).value_or(0));
    consider(kernel_figure(folder / "cpu.cfs_quota_us", "", 0),
             kernel_figure(folder / "cpu.cfs_period_us", "", 0));
  }
  return cores;
}

}  // namespace phifd
