#pragma once

#include <phifd/error.hpp>
#include <phifd/point.hpp>
#include <phifd/text.hpp>

/// The numbers in a field of a file's header. `key` names it in the InputError.
namespace phifd::image {

inline std::vector<double> real_numbers(std::string_view text, const std::string& key) {
  std::vector<double> values;
  for (const std::string& word : split(text, " \t\r\n")) {
    const std::optional<double> value = as_number(word);
    if (!value) throw InputError("it is corrupt: its " + key + " is not a list of numbers");
    values.push_back(*value);
  }
  return values;
}

inline std::vector<Index> whole_numbers(std::string_view text, const std::string& key) {
  std::vector<Index> values;
  for (const double value : real_numbers(text, key)) {
    if (value != std::round(value) || std::abs(value) > 1e15)
      throw InputError("it is corrupt: its " + key + " is not a list of whole numbers");
    values.push_back(static_cast<Index>(value));
  }
  return values;
}

/// A field of one number, which may be left empty.
inline Index whole_number(std::string_view text, const std::string& key, Index otherwise) {
  const std::vector<Index> values = whole_numbers(text, key);
  if (values.size() > 1) throw InputError("it is corrupt: its " + key + " is not one number");
  return values.empty() ? otherwise : values[0];
}

}  // namespace phifd::image
