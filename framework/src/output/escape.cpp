#include "output/escape.hpp"

#include <algorithm>
#include <bit>
#include <initializer_list>

#include "phifd/text.hpp"

namespace phifd {
namespace {

using Replacements = std::initializer_list<std::pair<char, std::string_view>>;

/// The length of the UTF-8 character at the front, or 0 if it is broken.
std::size_t character_size(std::string_view text) {
  const auto ones = [&](std::size_t i) {
    return std::countl_one(static_cast<unsigned char>(text[i]));
  };
  const auto size = static_cast<std::size_t>(ones(0));
  if (size == 0) return 1;
  if (size == 1 || size > 4 || size > text.size()) return 0;
  for (std::size_t i = 1; i < size; ++i) {
    if (ones(i) != 1) return 0;
  }
  return size;
}

std::string replace(std::string_view text, Replacements replacements) {
  std::string result;
  while (!text.empty()) {
    const std::size_t size = character_size(text);
    std::string_view piece = size > 0 ? text.substr(0, size) : "?";
    if (static_cast<unsigned char>(text[0]) < ' ') piece = " ";
    for (const auto& [special, safe] : replacements) piece = text[0] == special ? safe : piece;
    result += piece;
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return result;
}

}  // namespace

std::string escape_xml(std::string_view text) {
  return replace(text, {{'&', "&amp;"},
                        {'<', "&lt;"},
                        {'>', "&gt;"},
                        {'"', "&quot;"},
                        {'\'', "&#39;"},
                        {'\n', "\n"}});
}

std::string escape_csv(std::string_view text) {
  std::string cell = replace(text, {{'"', "\"\""}});
  if (trim(cell).find_first_of("=+-@") == 0 && !as_number(cell)) cell.insert(cell.begin(), '\'');
  return cell.find_first_of(",;\"") == std::string::npos ? cell : '"' + cell + '"';
}

std::string quote_gnuplot(std::string_view text) {
  // A leading quote would read as an empty string, and labels turn "\n" into a line break.
  return (text.starts_with('\'') ? "' " : "'") + replace(text, {{'\'', "''"}, {'\\', "∖"}}) + "'";
}

}  // namespace phifd
