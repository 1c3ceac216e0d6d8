#include "phifd/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <utility>

namespace phifd {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

constexpr auto spaces = std::to_array<std::string_view>(
    {" ", "\t", "\n", "\r", "\f", "\v", "\u00a0", "\u2002", "\u2003", "\u2007", "\u2009", "\u200a",
     "\u200b", "\u202f", "\u3000", "\ufeff"});

constexpr auto signs = std::to_array<Spelling>({{"−", "-"},
                                                {"–", "-"},
                                                {"—", "-"},
                                                {"‐", "-"},
                                                {"‑", "-"},
                                                {"‒", "-"},
                                                {"－", "-"},
                                                {"×", "*"},
                                                {"·", "*"},
                                                {"⋅", "*"},
                                                {"∗", "*"},
                                                {"÷", "/"},
                                                {"∕", "/"},
                                                {"ˆ", "^"},
                                                {"π", "pi"},
                                                {"𝜋", "pi"},
                                                {"≤", "<="},
                                                {"≥", ">="},
                                                {"≠", "!="}});

constexpr auto superscripts = std::to_array<Spelling>({{"⁰", "0"},
                                                       {"¹", "1"},
                                                       {"²", "2"},
                                                       {"³", "3"},
                                                       {"⁴", "4"},
                                                       {"⁵", "5"},
                                                       {"⁶", "6"},
                                                       {"⁷", "7"},
                                                       {"⁸", "8"},
                                                       {"⁹", "9"},
                                                       {"⁻", "-"}});

/// Takes one of the table's spellings off the front of `text`, and returns what it stands for.
std::string_view take(std::string_view& text, std::span<const Spelling> table) {
  if (static_cast<unsigned char>(text[0]) < 0x80) return {};
  for (const auto& [written, plain] : table) {
    if (text.starts_with(written)) {
      text.remove_prefix(written.size());
      return plain;
    }
  }
  return {};
}

bool take_space(std::string_view& text) {
  return std::any_of(spaces.begin(), spaces.end(), [&](std::string_view space) {
    if (!text.starts_with(space)) return false;
    text.remove_prefix(space.size());
    return true;
  });
}

/// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> before(b.size() + 1);
  std::vector<std::size_t> last(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], before[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string plain_math(std::string_view text) {
  std::string plain;
  bool raised = false;
  while (!text.empty()) {
    const bool was_raised = std::exchange(raised, false);
    if (const std::string_view digit = take(text, superscripts); !digit.empty()) {
      plain.append(was_raised ? "" : "^").append(digit);
      raised = true;
    } else if (const std::string_view sign = take(text, signs); !sign.empty()) {
      const bool after_number = !plain.empty() && plain.back() >= '0' && plain.back() <= '9';
      plain.append(sign == "pi" && after_number ? "*" : "").append(sign);
    } else if (static_cast<unsigned char>(text[0]) >= 0x80 && take_space(text)) {
      plain += ' ';
    } else {
      plain += text[0];
      text.remove_prefix(1);
    }
  }
  return plain;
}

std::optional<double> take_number(std::string_view& text) {
  const auto past = [&](std::string_view set, std::size_t from) {
    return std::min(text.find_first_not_of(set, from), text.size());
  };
  const auto is_one_of = [&](std::string_view set, std::size_t at) {
    return at < text.size() && set.find(text[at]) != std::string_view::npos;
  };
  std::size_t end = past("0123456789.", 0);
  std::string number(text.substr(0, end));
  const std::size_t digits = end + (is_one_of("+-", end + 1) ? 2 : 1);
  if (is_one_of("eEdD", end) && is_one_of("0123456789", digits)) {
    const std::size_t letter = std::exchange(end, past("0123456789", digits));
    number.append("e").append(text.substr(letter + 1, end - letter - 1));
  }
  double value = 0;
  const auto [stop, error] = std::from_chars(number.data(), number.data() + number.size(), value);
  if (error != std::errc{} || stop != number.data() + number.size()) return std::nullopt;
  text.remove_prefix(end);
  return value;
}

std::optional<double> take_signed_number(std::string_view& text) {
  const bool is_negative = text.starts_with('-');
  std::string_view rest = text.substr(is_negative || text.starts_with('+') ? 1 : 0);
  const std::optional<double> size = take_number(rest);
  if (!size) return std::nullopt;
  text = rest;
  return is_negative ? -*size : *size;
}

std::optional<double> as_number(std::string_view text) {
  const std::optional<double> number = take_signed_number(text);
  return text.empty() ? number : std::nullopt;
}

std::string_view trim(std::string_view text) {
  while (take_space(text)) {
  }
  for (bool trimmed = true; trimmed;) {
    trimmed = false;
    for (const std::string_view space : spaces) {
      if (!text.ends_with(space)) continue;
      text.remove_suffix(space.size());
      trimmed = true;
    }
  }
  return text;
}

std::string_view unquote(std::string_view text) {
  for (const auto& [open, close] :
       {Spelling{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}, {"„", "“"}}) {
    if (text.starts_with(open) && text.size() >= open.size() + close.size() &&
        text.find(close, open.size()) == text.size() - close.size()) {
      return text.substr(open.size(), text.size() - open.size() - close.size());
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::vector<std::string> split(std::string_view text, std::string_view separators) {
  std::vector<std::string> parts;
  for (std::size_t from = 0; from < text.size();) {
    const std::size_t to = std::min(text.find_first_of(separators, from), text.size());
    const std::string_view part = trim(text.substr(from, to - from));
    if (!part.empty()) parts.emplace_back(part);
    from = to + 1;
  }
  return parts;
}

std::string did_you_mean(std::string_view word, std::span<const std::string> known) {
  constexpr std::size_t longest_name = 100;
  const std::string lower = lower_case(word.substr(0, longest_name));
  const std::string* best = nullptr;
  std::size_t best_distance = 2 + lower.size() / 4;
  for (const std::string& candidate : known) {
    std::size_t distance = edit_distance(lower, lower_case(candidate.substr(0, longest_name)));
    if (lower.size() >= 3 && candidate.starts_with(lower))
      distance = std::min<std::size_t>(distance, 1);
    if (distance < best_distance) {
      best = &candidate;
      best_distance = distance;
    }
  }
  return best != nullptr ? " Did you mean '" + *best + "'?" : "";
}

}  // namespace phifd
