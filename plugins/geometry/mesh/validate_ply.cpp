#include <fmt/format.h>

#include <charconv>
#include <phifd/error.hpp>
#include <phifd/point.hpp>
#include <phifd/text.hpp>

#include "validate.hpp"

namespace phifd::mesh {
namespace {

/// Sizes in bytes. A list has a count before its values.
struct Property {
  std::size_t count_size;
  std::size_t value_size;
};

struct Element {
  std::string name;
  std::uint64_t count;
  std::vector<Property> properties{};
};

std::size_t size_of(const std::string& type) {
  if (type == "char" || type == "uchar" || type == "int8" || type == "uint8") return 1;
  if (type == "short" || type == "ushort" || type == "int16" || type == "uint16") return 2;
  if (type == "int" || type == "uint" || type == "int32" || type == "uint32" || type == "float" ||
      type == "float32")
    return 4;
  if (type == "double" || type == "float64") return 8;
  throw InputError(fmt::format("the header has the unknown type '{}'", type.substr(0, 40)));
}

std::uint64_t whole_number(std::string_view word) {
  std::uint64_t value = 0;
  const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc{} || stop != word.data() + word.size()) {
    throw InputError(fmt::format("'{}' is not a count; the file is corrupt", word.substr(0, 40)));
  }
  return value;
}

/// Steps through the data after the header, without keeping any.
class DataCursor {
 public:
  DataCursor(std::string_view bytes, const std::string& format)
      : rest_(bytes), ascii_(format == "ascii"), big_endian_(format == "binary_big_endian") {
    if (!ascii_ && !big_endian_ && format != "binary_little_endian")
      throw InputError("the header names no PLY format");
  }

  void skip(const Element& element) {
    element_ = &element;
    if (element.properties.empty() && element.count > 0)
      throw InputError("the header has an element without properties");
    for (std::uint64_t i = 0; i < element.count; ++i) {
      for (const Property& property : element.properties) {
        for (std::uint64_t n = property.count_size > 0 ? take_count(property.count_size) : 1; n > 0;
             --n)
          take(property.value_size);
      }
    }
  }

 private:
  std::string_view take(std::size_t size) {
    if (ascii_) {
      rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
      size = std::min(rest_.find_first_of(" \t\r\n"), rest_.size());
    }
    if (size == 0 || size > rest_.size()) {
      throw InputError(fmt::format(
          "the file is truncated or corrupt: its header promises {} of '{}', and it holds fewer",
          element_->count, element_->name.substr(0, 40)));
    }
    const std::string_view value = rest_.substr(0, size);
    rest_.remove_prefix(size);
    if (ascii_ && value.find_first_not_of("0123456789+-.eE") != std::string_view::npos) {
      throw InputError(fmt::format("'{}' is not a number; decimals are written with a point",
                                   value.substr(0, 40)));
    }
    return value;
  }

  std::uint64_t take_count(std::size_t size) {
    const std::string_view bytes = take(size);
    if (ascii_) return whole_number(bytes);
    std::uint64_t count = 0;
    for (std::size_t i = 0; i < size; ++i)
      count = count << 8 | static_cast<unsigned char>(bytes[big_endian_ ? i : size - 1 - i]);
    return count;
  }

  std::string_view rest_;
  bool ascii_;
  bool big_endian_;
  const Element* element_ = nullptr;
};

}  // namespace

std::string validate_ply(std::string_view bytes) {
  if (bytes.starts_with("\ufeff")) bytes.remove_prefix(3);
  const std::size_t end = bytes.find('\n', bytes.find("end_header"));
  if (!bytes.starts_with("ply") || end == std::string_view::npos) {
    throw InputError(
        "the file is truncated or no PLY file: it has no header from 'ply' to 'end_header'");
  }
  std::string header = "ply\n";
  std::string format;
  std::vector<Element> elements;
  for (const std::string& line : split(bytes.substr(0, end), "\r\n")) {
    const std::vector<std::string> words = split(line, " \t");
    if (words.size() == 3 && words[0] == "format") {
      format = words[1];
    } else if (words.size() == 3 && words[0] == "element") {
      elements.push_back({words[1], whole_number(words[2])});
    } else if (words.size() == 3 && words[0] == "property" && !elements.empty()) {
      elements.back().properties.push_back({0, size_of(words[1])});
    } else if (words.size() == 5 && words[0] == "property" && !elements.empty()) {
      elements.back().properties.push_back({size_of(words[2]), size_of(words[3])});
    } else {
      continue;
    }
    for (const std::string& word : words) header += word + (&word == &words.back() ? "\n" : " ");
  }
  const std::string_view data = bytes.substr(end + 1);
  DataCursor cursor(data, format);
  for (const Element& element : elements) cursor.skip(element);
  return header.append("end_header\n").append(data).append("\n");
}

}  // namespace phifd::mesh
