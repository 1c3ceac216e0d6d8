#include "input/read_probes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "phifd/text.hpp"

namespace phifd {
namespace {

/// After a ';' comes either another point, or a comment, which starts with a word of no meaning.
bool is_comment(const std::string& item, const Scope& scope) {
  const std::vector<std::string> words = split(plain_math(item), " \t,");
  const auto is_number = [&](const std::string& word) {
    try {
      return !parse_numbers(word, scope).empty();
    } catch (const InputError&) {
      return false;
    }
  };
  if (words.empty()) return true;
  const bool starts_like_number = words[0].find_first_of("0123456789+-.([") == 0;
  const bool ends_like_point =
      words.size() > 1 && std::all_of(words.begin() + 1, words.end(), is_number);
  return !starts_like_number && !ends_like_point && !is_number(words[0]);
}

}  // namespace

std::vector<Point> read_probes(const Options& output, const Scope& scope) {
  std::vector<Point> probes;
  if (!output.has("probes")) return probes;
  try {
    for (const std::string& item : split(output.text("probes"), ";")) {
      // A quoted list may still have its quotes, since a comment could follow them.
      std::string bare = item;
      std::erase_if(bare, [](char c) { return c == '"' || c == '\''; });
      if (!probes.empty() && is_comment(bare, scope)) break;
      const std::vector<double> at = parse_numbers(bare, scope);
      if (std::ssize(at) != scope.dimension) {
        throw InputError(
            fmt::format("'{}' is not {} coordinates; write points as in 0 0.1; 0.2 0.3", item,
                        scope.dimension));
      }
      probes.push_back({at[0], at[1], scope.dimension == 3 ? at[2] : 0});
    }
  } catch (const InputError& error) {
    throw output.error("probes", error.what());
  }
  return probes;
}

}  // namespace phifd
