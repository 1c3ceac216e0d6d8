#pragma once

#include <functional>
#include <phifd/point.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace phifd::mesh {

/// One line of a text file, without its comment.
struct Statement {
  std::string_view text;                ///< as it was written
  std::vector<std::string_view> words;  ///< never empty; in ASCII, where that can be done
  std::string keyword;                  ///< the first, in lower case

  /// What follows the keyword, as it was written.
  std::string rest() const;
  /// The three numbers from the word `first` on.
  Point position(std::size_t first) const;
};

/// Decodes the bytes, joins continued lines, and names the line in any InputError.
void for_each_statement(std::string_view bytes, const std::function<void(const Statement&)>& visit);

/// These throw InputError unless the word is one.
double finite_number(std::string_view word);
Index whole_number(std::string_view word);

}  // namespace phifd::mesh
