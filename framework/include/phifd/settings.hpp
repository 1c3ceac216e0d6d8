#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "phifd/options.hpp"

namespace phifd {

/// The keys and values of a problem, as text and in the order given. Keys are "section.name" and
/// match in any letter case, except that parameters such as k and K stay apart.
class Settings {
 public:
  static constexpr std::uintmax_t max_file_bytes = 16 << 20;
  static constexpr std::size_t max_keys = 10'000;

  /// Both throw InputError, with file and line, for bad syntax and for a repeated key.
  static Settings read(const std::filesystem::path& file);
  static Settings parse(std::string_view bytes, const std::filesystem::path& file);

  /// Reads a problem file. For a scan, a folder of slices or a mesh, names that as the geometry.
  static Settings open(const std::filesystem::path& file);

  /// Adds a key or overrides it. An empty value restores the default.
  void set(Setting setting);
  void set(const std::string& key, const std::string& value) { set(Setting{key, value}); }

  /// From now on, a value that is just `name` stands for `value`.
  void lend(const std::string& name, LentValue value) { lent_[name] = std::move(value); }

  const Setting* find(std::string_view key) const;
  const std::vector<Setting>& all() const { return entries_; }
  /// The keys directly in `section`: "boundary" does not hold "boundary.hot.g".
  std::vector<Setting> section(std::string_view section) const;

  /// The file that was read, or an empty path.
  const std::filesystem::path& file() const { return file_; }

 private:
  std::filesystem::path file_;
  std::vector<Setting> entries_;
  std::map<std::string, LentValue> lent_;
};

}  // namespace phifd
