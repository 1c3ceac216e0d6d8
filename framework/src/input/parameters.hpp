#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "phifd/settings.hpp"

namespace phifd {

/// The [parameters] section: named formulas that may use each other, in any order. With a [time]
/// section, `t` is the time unless one of them has that name.
class Parameters : public std::enable_shared_from_this<Parameters> {
 public:
  static constexpr std::size_t max_depth = 32;  ///< parameters defined through one another

  /// Parses them all. Throws InputError for a bad name, a bad formula or a cycle.
  static std::shared_ptr<Parameters> read(const Settings& settings);

  Scope scope(int dimension, bool normal = false);

  /// Warns of those that the command line has set and no formula has used, and of one that
  /// hides the time.
  void warn_of_unused(std::vector<std::string>& warnings) const;

 private:
  struct Entry {
    Setting setting;
    std::optional<Formula> formula{};
    std::string used_as{};
  };
  std::optional<Formula> look_up(const std::string& spelling);
  const Formula& parse(const std::string& name);

  std::map<std::string, Entry> entries_;
  std::vector<std::string> names_;
  std::vector<std::string> under_way_;
  bool has_time_ = false;
};

}  // namespace phifd
