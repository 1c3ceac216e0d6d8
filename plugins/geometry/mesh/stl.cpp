#include <fmt/format.h>

#include <cstring>
#include <phifd/error.hpp>
#include <phifd/text.hpp>

#include "readers.hpp"
#include "statements.hpp"

namespace phifd::mesh {
namespace {

constexpr std::size_t title_size = 80;
constexpr std::size_t header_size = 84;
constexpr std::size_t facet_size = 50;

Polygons read_text_stl(std::string_view bytes) {
  Polygons mesh;
  std::vector<Point> corners;
  bool ended = false;
  for_each_statement(bytes, [&](const Statement& line) {
    const std::string keyword = line.keyword == "end" && line.words.size() > 1
                                    ? "end" + lower_case(line.words[1])
                                    : line.keyword;
    ended = keyword == "endsolid";
    if (keyword == "vertex") {
      if (line.words.size() > 4)
        throw InputError("a vertex has three coordinates and nothing else");
      corners.push_back(line.position(1));
    } else if (keyword == "endloop") {
      if (corners.size() != 3)
        throw InputError(fmt::format("this facet has {} vertices, not 3", corners.size()));
      mesh.add_triangle({corners[0], corners[1], corners[2]});
      corners.clear();
    } else if (keyword == "solid") {
      mesh.begin_face({line.rest()});
    } else if (!ended && keyword != "facet" && keyword != "outer" && keyword != "endfacet" &&
               keyword != "color") {
      throw InputError(fmt::format("'{}' is not an STL keyword; is the file cut short or corrupt?",
                                   keyword.substr(0, 40)));
    }
  });
  if (!ended || !corners.empty())
    throw InputError("the file is truncated: it does not end with 'endsolid'");
  return mesh;
}

Polygons read_binary_stl(std::string_view facets) {
  Polygons mesh{.is_single_precision = true};
  mesh.vertices.reserve(facets.size() / facet_size * 3);
  for (; !facets.empty(); facets.remove_prefix(facet_size)) {
    std::array<float, 12> v{};  // after the normal
    std::memcpy(v.data(), facets.data(), sizeof v);
    mesh.add_triangle({{{v[3], v[4], v[5]}, {v[6], v[7], v[8]}, {v[9], v[10], v[11]}}});
  }
  return mesh;
}

}  // namespace

Polygons read_stl(std::string_view bytes) {
  std::uint32_t count = 0;
  if (bytes.size() >= header_size) std::memcpy(&count, &bytes[title_size], sizeof count);
  const std::size_t promised = header_size + facet_size * count;

  // Some binary files start with "solid" too, but text in the count would promise far more bytes.
  if (count > 0 && promised <= bytes.size()) {
    Polygons mesh = read_binary_stl(bytes.substr(header_size, promised - header_size));
    if (bytes.find_first_not_of(std::string_view("\0 \r\n", 4), promised + facet_size - 4) !=
        std::string_view::npos) {
      mesh.warnings.push_back(fmt::format(
          "the mesh's file goes on for {} bytes after its {} triangles, and those are left out",
          bytes.size() - promised, count));
    }
    return mesh;
  }
  std::string opening = lower_case(bytes.substr(0, 1 << 16));
  const bool has_zeros = std::erase(opening, '\0') > 0;
  if (opening.find("facet") != std::string::npos ||
      (!has_zeros && opening.find("solid") != std::string::npos))
    return read_text_stl(bytes);
  if (count == 0)
    throw InputError("the file holds no triangles; it is empty, truncated or no STL file");
  throw InputError(
      fmt::format("the file is truncated or corrupt: its header promises {} triangles, or {} "
                  "bytes, and it has {}",
                  count, promised, bytes.size()));
}

}  // namespace phifd::mesh
