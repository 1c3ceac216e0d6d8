#include <fmt/format.h>

#include "phifd/compare.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

/// At the commas outside brackets and quotes, so that a value can be a formula.
std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> values(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    quoted = quoted != (c == '"');
    depth += c == '(' ? 1 : (c == ')' ? -1 : 0);
    if (c == ',' && depth <= 0 && !quoted) {
      values.emplace_back();
    } else {
      values.back() += c;
    }
  }
  for (std::string& value : values) {
    value = unquote(trim(value));
    if (value.empty())
      throw InputError(
          "a value is empty; give a list such as 20,40,80 or a range first:last:count");
  }
  return values;
}

std::vector<std::string> expand_range(const std::vector<std::string>& parts, bool whole_numbers) {
  std::vector<double> numbers;
  for (const std::string& part : parts) {
    for (const double number : parse_numbers(part)) numbers.push_back(number);
  }
  if (parts.size() != 3 || numbers.size() != 3)
    throw InputError("a range is written first:last:count");
  const double count = numbers[2];
  if (count < 2 || count > Comparison::max_runs || count != std::round(count)) {
    throw InputError(fmt::format("a range's count is a whole number from 2 to the limit of {} runs",
                                 Comparison::max_runs));
  }
  std::vector<std::string> values;
  for (int i = 0; i < static_cast<int>(count); ++i) {
    const double value = numbers[0] + (numbers[1] - numbers[0]) * i / (count - 1);
    values.push_back(fmt::format("{:.15g}", whole_numbers ? std::round(value) : value));
  }
  return values;
}

}  // namespace

Variation Variation::parse(const Setting& setting) {
  try {
    const std::string& text = setting.value;
    const bool is_range =
        text.find(':') != std::string::npos &&
        plain_math(text).find_first_not_of("0123456789+-*/.:, eEdDpi") == std::string::npos;
    return {setting, is_range ? expand_range(split(text, ":"), lower_case(setting.key) == "grid.n")
                              : split_list(text)};
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: varying {}: {}", setting.origin, setting.key, error.what()));
  }
}

std::vector<Variation> variations_in(const Settings& settings) {
  constexpr std::string_view prefix = "vary.";
  std::vector<Variation> variations;
  for (Setting setting : settings.all()) {
    if (!lower_case(setting.key).starts_with(prefix)) continue;
    setting.key.erase(0, prefix.size());
    variations.push_back(Variation::parse(setting));
  }
  return variations;
}

}  // namespace phifd
