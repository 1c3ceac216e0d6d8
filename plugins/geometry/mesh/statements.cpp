#include "statements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <phifd/error.hpp>
#include <phifd/text.hpp>

namespace phifd::mesh {
namespace {

bool is_blank(char c) {
  return c == ' ' || c == '\t';
}

void split_words(std::string_view text, std::vector<std::string_view>& words) {
  words.clear();
  for (auto end = text.begin();;) {
    const auto begin = std::find_if_not(end, text.end(), is_blank);
    if (begin == text.end()) return;
    end = std::find_if(begin, text.end(), is_blank);
    words.emplace_back(begin, end);
  }
}

}  // namespace

std::string Statement::rest() const {
  return std::string(trim({std::find_if(text.begin(), text.end(), is_blank), text.end()}));
}

Point Statement::position(std::size_t first) const {
  Point point{};
  for (std::size_t i = first; i < std::min(first + 3, words.size()); ++i)
    point[i - first] = finite_number(words[i]);
  if (words.size() < first + 3)
    throw InputError("a vertex needs three coordinates; is the file cut short?");
  return point;
}

void for_each_statement(std::string_view bytes,
                        const std::function<void(const Statement&)>& visit) {
  const std::string text = decode_text(bytes);
  std::string joined;
  std::string plain;
  Statement statement;
  Index number = 0;
  for (std::size_t from = 0; from < text.size();) {
    const std::size_t end = std::min(text.find('\n', from), text.size());
    const std::string_view line = std::string_view(text).substr(from, end - from);
    from = end + 1;
    ++number;
    joined += trim(line.substr(0, line.find('#')));
    if (joined.ends_with('\\')) {
      joined.back() = ' ';
      continue;
    }
    statement.text = trim(joined);
    const bool is_ascii =
        std::all_of(joined.begin(), joined.end(), [](unsigned char c) { return c < 0x80; });
    split_words(is_ascii ? joined : plain = plain_math(joined), statement.words);
    try {
      if (!statement.words.empty()) {
        statement.keyword = lower_case(statement.words[0]);
        visit(statement);
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("line {}: {}", number, error.what()));
    }
    joined.clear();
  }
}

double finite_number(std::string_view word) {
  constexpr double largest = 1e100;
  double plain = 0;
  const char* end = word.data() + word.size();
  if (const auto [stop, error] = std::from_chars(word.data(), end, plain);
      error == std::errc{} && stop == end && std::abs(plain) < largest)
    return plain;
  std::string_view rest = word;
  const std::optional<double> value = take_signed_number(rest);
  if (rest == ",") rest = {};  // a list written 1, 2, 3
  if (rest.starts_with(','))
    throw InputError(
        fmt::format("'{}' has a decimal comma; export with decimal points", word.substr(0, 40)));
  if (!value || !rest.empty() || std::abs(*value) >= largest)
    throw InputError(fmt::format("'{}' is not a finite number", word.substr(0, 40)));
  return *value;
}

Index whole_number(std::string_view word) {
  const double value = finite_number(word);
  if (value != std::round(value) || std::abs(value) > 1e15)
    throw InputError(fmt::format("'{}' is not a whole number", word.substr(0, 40)));
  return static_cast<Index>(value);
}

}  // namespace phifd::mesh
