#pragma once

#include <filesystem>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "phifd/error.hpp"
#include "phifd/formula.hpp"

namespace phifd {

/// The one declaration of a key. Validation, `phifd plugins NAME` and "did you mean" come from it.
struct Option {
  enum class Type { number, integer, numbers, integers, flag, choice, text, path, formula };

  std::string name;  ///< lower case, without its section
  Type type = Type::number;
  std::string fallback{};  ///< the default, as a user would type it; empty for none
  std::string help{};
  double min = -std::numeric_limits<double>::infinity();  ///< of each number, inclusive
  double max = std::numeric_limits<double>::infinity();
  /// Of a choice. For `number` and `numbers`, words that may stand instead, which Options::text
  /// gives; "#rrggbb" allows any colour.
  std::vector<std::string> choices{};
  bool in_time = false;    ///< whether a formula may depend on t
  bool in_memory = false;  ///< whether a MemoryArray may stand for a path
};

/// Numbers in a program's memory, described as NumPy does. They must not change while in use.
struct MemoryArray {
  std::shared_ptr<const void> data;  ///< without gaps
  std::string dtype;                 ///< such as "<f8" or "|u1"
  std::vector<Index> shape;          ///< with x last
  bool fortran_order = false;        ///< whether the first index is the fastest
};

/// What a program can give in place of text: for a formula, or for a file.
using LentValue = std::variant<std::monostate, Formula, MemoryArray>;

/// A value as the user wrote it.
struct Setting {
  std::string key;  ///< with its section: "grid.n"
  std::string value;
  std::string origin = "command line";  ///< or "file:line"
  std::filesystem::path directory{};    ///< what a relative path starts from
  LentValue lent{};                     ///< if set, `value` is only its name
};

/// "boundary.hot" and "g" for the key "boundary.hot.g".
std::string_view section_of(std::string_view key);
std::string_view name_of(std::string_view key);

/// `text` as a path that starts from `directory`. Understands "~/" and Windows' backslashes.
std::filesystem::path resolve_path(std::string text, const std::filesystem::path& directory);

/// Checked values for a list of declared options.
///
/// The getters take a declared name. They throw InputError, naming the key, if it has neither a
/// value nor a default. Numbers are finite, and may be formulas of the problem's parameters.
class Options {
 public:
  /// Throws InputError for a value of the wrong type or range. Ignores undeclared keys.
  Options(std::string section, const std::vector<Option>& declared,
          const std::vector<Setting>& given, Scope scope = {});

  bool has(const std::string& name) const;
  double number(const std::string& name) const;
  Index integer(const std::string& name) const;
  std::vector<double> numbers(const std::string& name) const;
  bool flag(const std::string& name) const;
  /// A choice comes back as declared, whatever its case was.
  std::string text(const std::string& name) const;
  /// Resolved against the problem file's directory.
  std::filesystem::path path(const std::string& name) const;
  Formula formula(const std::string& name) const;
  /// What has been lent in place of a path, or null.
  const MemoryArray* array(const std::string& name) const;

  /// The dimension of `grid.box`, or 3 if the box is left to the geometry.
  int dimension() const { return scope_.dimension; }
  /// Every file that a path option names.
  std::vector<std::filesystem::path> paths() const;

  /// An error about `name` that starts with the place where the user set it.
  InputError error(const std::string& name, const std::string& message) const;

 private:
  struct Entry {
    Option option;
    Setting setting;
  };
  const Entry& entry(const std::string& name) const;
  void check(Entry& entry) const;
  Formula parse_formula(const Entry& entry) const;

  std::string section_;
  Scope scope_;
  std::map<std::string, Entry> entries_;
};

/// Numbers separated by spaces or by commas; each may be a constant formula without spaces.
/// Throws InputError, also where a comma could be a decimal one.
std::vector<double> parse_numbers(std::string_view text, const Scope& scope = {});

}  // namespace phifd
