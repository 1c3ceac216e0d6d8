// Stanford's polygon format: a header that declares elements and their properties, and then their
// values.
#include <fmt/format.h>

#include <bit>
#include <map>
#include <optional>
#include <phifd/error.hpp>
#include <phifd/text.hpp>
#include <utility>

#include "readers.hpp"
#include "statements.hpp"

namespace phifd::mesh {
namespace {

struct NumberType {
  enum Kind { natural, integer, real } kind = natural;
  std::size_t size = 0;
};

struct Property {
  std::string name;
  NumberType type;
  std::optional<NumberType> count{};  ///< of a list
};

struct Element {
  std::string name;
  Index count;
  std::vector<Property> properties{};
};

NumberType number_type(const std::string& name) {
  using enum NumberType::Kind;
  static const std::map<std::string, NumberType> types{
      {"char", {integer, 1}},   {"int8", {integer, 1}},   {"uchar", {natural, 1}},
      {"uint8", {natural, 1}},  {"short", {integer, 2}},  {"int16", {integer, 2}},
      {"ushort", {natural, 2}}, {"uint16", {natural, 2}}, {"int", {integer, 4}},
      {"int32", {integer, 4}},  {"uint", {natural, 4}},   {"uint32", {natural, 4}},
      {"int64", {integer, 8}},  {"uint64", {natural, 8}}, {"float", {real, 4}},
      {"float32", {real, 4}},   {"double", {real, 8}},    {"float64", {real, 8}}};
  const auto found = types.find(name);
  if (found == types.end())
    throw InputError(fmt::format("the header has the unknown type '{}'", name.substr(0, 40)));
  return found->second;
}

class PlyReader {
 public:
  explicit PlyReader(std::string_view bytes) : rest_(bytes) {}

  Polygons read() {
    for (const Element& element : read_header()) {
      element_ = &element;
      for (Index i = 0; i < element.count && !element.properties.empty(); ++i) read_one();
    }
    return std::move(mesh_);
  }

 private:
  std::vector<Element> read_header() {
    // Binary data may start with a line feed, so a line ends just as the first one does.
    const std::size_t first = std::min(rest_.find_first_of("\r\n"), rest_.size());
    const char line_end =
        rest_.substr(first).starts_with('\r') && !rest_.substr(first).starts_with("\r\n") ? '\r'
                                                                                          : '\n';
    std::vector<Element> elements;
    for (;;) {
      const std::size_t end = rest_.find(line_end);
      if (end == std::string_view::npos)
        throw InputError(
            "the file is truncated or no PLY file: it has no header from 'ply' to 'end_header'");
      const std::vector<std::string> words = split(lower_case(rest_.substr(0, end)), " \t\r");
      rest_.remove_prefix(end + 1);
      if (words.size() == 1 && words[0] == "end_header") break;
      if (words.size() >= 3 && words[0] == "format") format_ = words[1];
      if (words.size() >= 3 && words[0] == "element")
        elements.push_back({words[1], whole_number(words[2])});
      if (words.size() < 3 || words[0] != "property" || elements.empty()) continue;
      elements.back().properties.push_back(
          words[1] == "list" && words.size() >= 5
              ? Property{words[4], number_type(words[3]), number_type(words[2])}
              : Property{words[2], number_type(words[1])});
    }
    is_text_ = format_ == "ascii";
    is_big_endian_ = format_ == "binary_big_endian";
    if (!is_text_ && !is_big_endian_ && format_ != "binary_little_endian")
      throw InputError("the header names no PLY format");
    return elements;
  }

  void read_one() {
    const bool is_vertex = element_->name == "vertex";
    const bool is_strip = element_->name == "tristrips";
    Point vertex{NAN, NAN, NAN};
    for (const Property& property : element_->properties) {
      const std::string& name = property.name;
      if (property.count) {
        const bool is_wanted =
            (is_strip || element_->name == "face") && name.starts_with("vertex_ind");
        list_.clear();
        for (Index n = take_whole(*property.count); n > 0; --n) {
          if (is_wanted)
            list_.push_back(take_whole(property.type));
          else
            take(property.type);
        }
        if (is_wanted) is_strip ? add_strips() : add_polygon(list_);
      } else if (is_vertex && name.size() == 1 && name[0] >= 'x' && name[0] <= 'z') {
        vertex[name[0] - 'x'] = take_value(property.type);
        mesh_.is_single_precision |=
            !is_text_ && property.type.kind == NumberType::real && property.type.size == 4;
      } else {
        take(property.type);
      }
    }
    if (is_vertex) mesh_.vertices.push_back(vertex);
  }

  void add_polygon(std::span<const Index> corners) {
    mesh_.corners.insert(mesh_.corners.end(), corners.begin(), corners.end());
    mesh_.end_polygon();
  }

  /// −1 ends a strip, and every second triangle of one runs backwards.
  void add_strips() {
    for (std::size_t i = 0, first = 0; i < list_.size(); ++i) {
      if (list_[i] == -1 || list_[i] == 0xffffffff) first = i + 1;
      if (i < first + 2) continue;
      const std::size_t odd = (i - first) % 2;
      add_polygon(std::array{list_[i - 2 + odd], list_[i - 1 - odd], list_[i]});
    }
  }

  std::string_view take(const NumberType& type) {
    std::size_t size = type.size;
    if (is_text_) {
      const auto is_space = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
      rest_.remove_prefix(std::find_if_not(rest_.begin(), rest_.end(), is_space) - rest_.begin());
      size = std::find_if(rest_.begin(), rest_.end(), is_space) - rest_.begin();
    }
    if (size == 0 || size > rest_.size()) {
      throw InputError(fmt::format(
          "the file is truncated or corrupt: its header promises {} of '{}', and it holds fewer",
          element_->count, element_->name.substr(0, 40)));
    }
    return std::exchange(rest_, rest_.substr(size)).substr(0, size);
  }

  double take_value(const NumberType& type) {
    const std::string_view bytes = take(type);
    if (is_text_) return finite_number(bytes);
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < type.size; ++i)
      bits = bits << 8 | static_cast<unsigned char>(bytes[is_big_endian_ ? i : type.size - 1 - i]);
    if (type.kind == NumberType::natural) return static_cast<double>(bits);
    const std::size_t spare = 64 - 8 * type.size;
    if (type.kind == NumberType::integer)
      return static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare);
    return type.size == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                          : std::bit_cast<double>(bits);
  }

  Index take_whole(const NumberType& type) {
    const double value = take_value(type);
    if (value != std::round(value) || std::abs(value) > 1e15)
      throw InputError(fmt::format("{:g} is no count and no index; the file is corrupt", value));
    return static_cast<Index>(value);
  }

  std::string_view rest_;
  std::string format_;
  bool is_text_ = false;
  bool is_big_endian_ = false;
  const Element* element_ = nullptr;
  std::vector<Index> list_;
  Polygons mesh_;
};

}  // namespace

Polygons read_ply(std::string_view bytes) {
  if (bytes.starts_with("\ufeff")) bytes.remove_prefix(3);
  const bool is_wide = bytes.substr(0, 4).find('\0') != std::string_view::npos;
  return is_wide ? PlyReader(decode_text(bytes)).read() : PlyReader(bytes).read();
}

}  // namespace phifd::mesh
