#include "phifd/options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>

#include "phifd/text.hpp"

namespace phifd {
namespace {

using Type = Option::Type;

double parse_number(std::string_view text, const Scope& scope) {
  const std::string lower = lower_case(text.substr(text.starts_with('-') ? 1 : 0));
  const bool is_special = lower == "nan" || lower == "inf" || lower == "infinity";
  const std::optional<double> value = is_special ? NAN : Formula::parse(text, scope).constant();
  if (!value) throw InputError(fmt::format("'{}' must not depend on x, y or z", text));
  if (!std::isfinite(*value)) throw InputError(fmt::format("'{}' is not a finite number", text));
  return *value;
}

bool parse_flag(const std::string& text) {
  const std::string lower = lower_case(text);
  if (lower == "true" || lower == "yes" || lower == "on" || lower == "1") return true;
  if (lower == "false" || lower == "no" || lower == "off" || lower == "0") return false;
  throw InputError(fmt::format("expected true or false, not '{}'", text));
}

std::string parse_choice(const std::string& text, const std::vector<std::string>& choices) {
  for (const std::string& choice : choices) {
    if (lower_case(choice) == lower_case(text)) return choice;
  }
  throw InputError(fmt::format("'{}' is not one of {}.{}", text, fmt::join(choices, ", "),
                               did_you_mean(text, choices)));
}

void check_range(double value, const Option& option) {
  constexpr double largest_integer = 1e15;
  if (option.type == Type::integer || option.type == Type::integers) {
    if (value != std::round(value) || std::abs(value) > largest_integer) {
      throw InputError(fmt::format("expected a whole number up to 1e15, not {}", value));
    }
  }
  if (value < option.min) {
    throw InputError(fmt::format("{} is too small; the least is {}", value, option.min));
  }
  if (value > option.max) {
    throw InputError(fmt::format("{} is too large; the limit is {}", value, option.max));
  }
}

/// Without one pair of brackets around a whole list, as in [0, 1] or (0, 1).
std::string_view without_brackets(std::string_view text) {
  if (text.size() < 2) return text;
  const std::string_view inner = text.substr(1, text.size() - 2);
  const bool square = text.front() == '[' && text.back() == ']';
  const bool round =
      text.front() == '(' && text.back() == ')' && inner.find('(') <= inner.find(')');
  return square || round ? inner : text;
}

}  // namespace

std::vector<double> parse_numbers(std::string_view text, const Scope& scope) {
  const std::string plain = plain_math(text);
  const std::string_view list = without_brackets(trim(plain));
  const auto digit_at = [&](std::size_t i) {
    return i < list.size() && list[i] >= '0' && list[i] <= '9';
  };
  std::vector<std::string> items(1);
  int depth = 0;
  bool comma_within_digits = false;
  bool has_spaces = false;
  for (std::size_t i = 0; i < list.size(); ++i) {
    const char c = list[i];
    depth += c == '(' ? 1 : (c == ')' ? -1 : 0);
    if (depth > 0 || (c != ',' && c != ' ' && c != '\t')) {
      items.back() += c;
      continue;
    }
    comma_within_digits |= c == ',' && digit_at(i - 1) && digit_at(i + 1);
    has_spaces |= c != ',';
    items.emplace_back();
  }
  if (comma_within_digits && has_spaces) {
    throw InputError(fmt::format(
        "'{}' may hold a decimal comma. Write decimals with a point, and put a space after each "
        "comma of a list",
        text));
  }
  std::vector<double> values;
  for (const std::string& item : items) {
    if (!item.empty()) values.push_back(parse_number(item, scope));
  }
  return values;
}

std::filesystem::path resolve_path(std::string text, const std::filesystem::path& directory) {
  std::error_code unknown;
  if (!std::filesystem::exists(directory / text, unknown)) {
    std::replace(text.begin(), text.end(), '\\', '/');
  }
  const char* home = std::getenv("HOME");
  if (text.starts_with("~/") && home != nullptr) return home + text.substr(1);
  return directory / text;
}

std::string_view section_of(std::string_view key) {
  const std::size_t dot = key.rfind('.');
  return dot == std::string_view::npos ? std::string_view{} : key.substr(0, dot);
}

std::string_view name_of(std::string_view key) {
  return key.substr(key.rfind('.') + 1);
}

Options::Options(std::string section, const std::vector<Option>& declared,
                 const std::vector<Setting>& given, Scope scope)
    : section_(std::move(section)), scope_(std::move(scope)) {
  for (const Option& option : declared) {
    Entry entry{option, {section_ + "." + option.name, option.fallback, ""}};
    for (const Setting& setting : given) {
      if (lower_case(name_of(setting.key)) == option.name) entry.setting = setting;
    }
    Entry& stored = entries_.emplace(option.name, std::move(entry)).first->second;
    try {
      if (has(option.name)) check(stored);
    } catch (const InputError& fault) {
      throw error(option.name, fault.what());
    }
  }
}

void Options::check(Entry& entry) const {
  const Option& option = entry.option;
  std::string& value = entry.setting.value;
  if (std::holds_alternative<Formula>(entry.setting.lent) && option.type != Type::formula)
    throw InputError("it cannot be a function");
  if (std::holds_alternative<MemoryArray>(entry.setting.lent) && !option.in_memory)
    throw InputError("it cannot be an array");
  if (option.type == Type::number || option.type == Type::numbers) {
    for (const std::string& word : option.choices) {
      const bool is_colour = word == "#rrggbb" && value.starts_with('#');
      if (!is_colour && lower_case(value) != word) continue;
      value = lower_case(value);
      return;
    }
  }
  switch (option.type) {
    case Type::number:
    case Type::integer:
      check_range(parse_number(value, scope_), option);
      break;
    case Type::numbers:
    case Type::integers:
      for (const double number : parse_numbers(value, scope_)) check_range(number, option);
      break;
    case Type::flag:
      parse_flag(value);
      break;
    case Type::choice:
      value = parse_choice(value, option.choices);
      break;
    case Type::formula:
      parse_formula(entry);
      break;
    case Type::text:
    case Type::path:
      break;
  }
}

const Options::Entry& Options::entry(const std::string& name) const {
  if (!has(name)) {
    throw InputError(
        fmt::format("{}.{} is missing: {}", section_, name, entries_.at(name).option.help));
  }
  return entries_.at(name);
}

bool Options::has(const std::string& name) const {
  const auto found = entries_.find(name);
  if (found == entries_.end()) {
    throw std::logic_error(
        fmt::format("the option {}.{} is used but not declared", section_, name));
  }
  return !found->second.setting.value.empty();
}

double Options::number(const std::string& name) const {
  return parse_number(text(name), scope_);
}

Index Options::integer(const std::string& name) const {
  return std::llround(number(name));
}

std::vector<double> Options::numbers(const std::string& name) const {
  return parse_numbers(text(name), scope_);
}

bool Options::flag(const std::string& name) const {
  return parse_flag(text(name));
}

std::string Options::text(const std::string& name) const {
  return entry(name).setting.value;
}

std::filesystem::path Options::path(const std::string& name) const {
  return resolve_path(text(name), entry(name).setting.directory);
}

Formula Options::formula(const std::string& name) const {
  return parse_formula(entry(name));
}

Formula Options::parse_formula(const Entry& entry) const {
  if (const Formula* lent = std::get_if<Formula>(&entry.setting.lent)) {
    if (lent->uses_time() && !entry.option.in_time)
      throw InputError("it takes t, and only f, g, exact and a source's total may vary in time");
    if (lent->uses_normal() && !scope_.normal)
      throw InputError("it takes the normal, which only a boundary's functions have");
    if (lent->uses_z() && scope_.dimension == 2)
      throw InputError(
          "it takes z or a third argument, and the box is 2D. The variables are x and y, also in a "
          "body of revolution, and the time is t");
    return *lent;
  }
  Scope scope = scope_;
  scope.time = entry.option.in_time;
  return Formula::parse(entry.setting.value, scope);
}

const MemoryArray* Options::array(const std::string& name) const {
  return std::get_if<MemoryArray>(&entry(name).setting.lent);
}

std::vector<std::filesystem::path> Options::paths() const {
  std::vector<std::filesystem::path> all;
  for (const auto& [name, entry] : entries_) {
    if (entry.option.type == Type::path && has(name) && array(name) == nullptr)
      all.push_back(path(name));
  }
  return all;
}

InputError Options::error(const std::string& name, const std::string& message) const {
  const std::string& origin = entries_.at(name).setting.origin;
  return InputError(
      fmt::format("{}{}{}.{}: {}", origin, origin.empty() ? "" : ": ", section_, name, message));
}

}  // namespace phifd
