// STL and OBJ.
#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>
#include <phifd/error.hpp>
#include <phifd/point.hpp>
#include <phifd/text.hpp>

#include "validate.hpp"

namespace phifd::mesh {
namespace {

using Words = std::vector<std::string>;

/// Calls `visit` with the lower-case words of each line that has any, and names the line in errors.
template <class Visit>
void for_each_statement(std::string_view bytes, const Visit& visit) {
  const std::string text = lower_case(plain_math(decode_text(bytes)));
  std::string statement;
  Index number = 0;
  for (std::size_t from = 0; from < text.size();) {
    const std::size_t end = std::min(text.find('\n', from), text.size());
    const std::string_view line = std::string_view(text).substr(from, end - from);
    from = end + 1;
    ++number;
    statement += trim(line.substr(0, line.find('#')));
    if (statement.ends_with('\\')) {
      statement.back() = ' ';
      continue;
    }
    try {
      if (const Words words = split(statement, " \t"); !words.empty()) visit(words);
    } catch (const InputError& error) {
      throw InputError(fmt::format("line {}: {}", number, error.what()));
    }
    statement.clear();
  }
}

double coordinate(std::string_view word) {
  std::string_view rest = word;
  const std::optional<double> value = take_signed_number(rest);
  if (rest == ",") rest = {};  // a list written 1, 2, 3
  if (rest.starts_with(','))
    throw InputError(
        fmt::format("'{}' has a decimal comma; export with decimal points", word.substr(0, 40)));
  if (!value || !rest.empty() || std::abs(*value) > std::numeric_limits<float>::max()) {
    throw InputError(fmt::format("'{}' is not a finite number", word.substr(0, 40)));
  }
  return *value;
}

/// The three numbers after a statement's first word.
std::string position(const Words& words) {
  std::vector<double> values;
  for (std::size_t i = 1; i < std::min<std::size_t>(words.size(), 4); ++i)
    values.push_back(coordinate(words[i]));
  if (values.size() < 3)
    throw InputError("a vertex needs three coordinates; is the file cut short?");
  return fmt::format("{:.9e} {:.9e} {:.9e}", values[0], values[1], values[2]);
}

std::string validate_ascii_stl(std::string_view bytes) {
  std::string clean = "solid s\n";
  int corners = 0;
  bool ended = false;
  for_each_statement(bytes, [&](const Words& words) {
    const std::string keyword =
        words[0] == "end" && words.size() > 1 ? words[0] + words[1] : words[0];
    ended = keyword == "endsolid";
    if (keyword == "vertex") {
      if (words.size() > 4) throw InputError("a vertex has three coordinates and nothing else");
      clean += (corners++ == 0 ? "facet normal 0 0 0\nouter loop\nvertex " : "vertex ") +
               position(words) + "\n";
    } else if (keyword == "endloop") {
      if (corners != 3) throw InputError(fmt::format("this facet has {} vertices, not 3", corners));
      clean += "endloop\nendfacet\n";
      corners = 0;
    } else if (!ended && keyword != "solid" && keyword != "facet" && keyword != "outer" &&
               keyword != "endfacet" && keyword != "color") {
      throw InputError(fmt::format("'{}' is not an STL keyword; is the file cut short or corrupt?",
                                   keyword.substr(0, 40)));
    }
  });
  if (!ended || corners != 0)
    throw InputError("the file is truncated: it does not end with 'endsolid'");
  return clean + "endsolid s\n";
}

}  // namespace

std::string validate_stl(std::string_view bytes) {
  constexpr std::size_t title_size = 80;
  constexpr std::size_t header_size = 84;
  constexpr std::size_t facet_size = 50;
  std::uint32_t count = 0;
  if (bytes.size() >= header_size) std::memcpy(&count, &bytes[title_size], sizeof count);
  const std::size_t promised = header_size + facet_size * count;

  // Some binary files start with "solid" too, but text in the count would promise far more bytes.
  if (count > 0 && promised <= bytes.size()) {
    return std::string(title_size, ' ').append(bytes.substr(title_size, promised - title_size));
  }
  std::string opening = lower_case(bytes.substr(0, 1 << 16));
  const bool has_zeros = std::erase(opening, '\0') > 0;
  if (opening.find("facet") != std::string::npos ||
      (!has_zeros && opening.find("solid") != std::string::npos)) {
    return validate_ascii_stl(bytes);
  }
  if (count == 0)
    throw InputError("the file holds no triangles; it is empty, truncated or no STL file");
  throw InputError(
      fmt::format("the file is truncated or corrupt: its header promises {} triangles, or {} "
                  "bytes, and it has {}",
                  count, promised, bytes.size()));
}

std::string validate_obj(std::string_view bytes) {
  std::string vertices;
  std::string faces;
  Index count = 0;
  Index highest = 0;
  for_each_statement(bytes, [&](const Words& words) {
    if (words[0] == "v") {
      vertices += "v " + position(words) + "\n";
      ++count;
    }
    if (words[0] != "f") return;  // materials, normals and groups do not change the solid
    if (words.size() < 4)
      throw InputError("a face needs at least three vertices; is the file cut short?");
    faces += 'f';
    for (std::size_t i = 1; i < words.size(); ++i) {
      const std::string& word = words[i];
      Index index = 0;
      const char* stop = std::from_chars(word.data(), word.data() + word.size(), index).ptr;
      if (index < 0) index += count + 1;
      if (index <= 0 || (*stop != '\0' && *stop != '/' && std::string_view(stop) != ",")) {
        throw InputError(fmt::format("'{}' is not the number of a vertex", word.substr(0, 40)));
      }
      highest = std::max(highest, index);
      faces += fmt::format(" {}", index);
    }
    faces += '\n';
  });
  if (highest > count) {
    throw InputError(fmt::format(
        "a face uses vertex {}, and the file has {}; it is truncated or corrupt", highest, count));
  }
  if (faces.empty()) throw InputError("the file holds no faces");
  return vertices + faces;
}

}  // namespace phifd::mesh
