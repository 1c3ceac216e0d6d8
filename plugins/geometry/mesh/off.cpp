// Geomview's object file format: counts, then a line for each vertex and for each polygon.
#include <fmt/format.h>

#include <phifd/error.hpp>

#include "readers.hpp"
#include "statements.hpp"

namespace phifd::mesh {

Polygons read_off(std::string_view bytes) {
  Polygons mesh;
  std::vector<Index> counts;
  for_each_statement(bytes, [&](const Statement& line) {
    if (counts.size() < 2) {
      std::vector<std::string_view> words = line.words;
      // The keyword is optional, and some writers join the first count to it.
      if (const std::size_t at = line.keyword.find("off"); at != std::string::npos) {
        if (line.keyword.find_first_not_of("stcn") != at)
          throw InputError("its vertices are not in three dimensions");
        words[0].remove_prefix(at + 3);
      }
      for (const std::string_view word : words) {
        if (!word.empty()) counts.push_back(whole_number(word));
      }
    } else if (std::ssize(mesh.vertices) < counts[0]) {
      mesh.vertices.push_back(line.position(0));
    } else {
      const Index count = whole_number(line.words[0]);
      if (count < 0 || count >= std::ssize(line.words)) throw InputError("this face is cut short");
      for (Index i = 1; i <= count; ++i) mesh.corners.push_back(whole_number(line.words[i]));
      mesh.end_polygon();
      if (std::ssize(mesh.ends) > counts[1]) throw InputError("its header promises fewer faces");
    }
  });
  if (counts.size() >= 2 && std::ssize(mesh.ends) < counts[1])
    throw InputError(
        fmt::format("the file is truncated: its header promises {} faces, and it holds {}",
                    counts[1], mesh.ends.size()));
  return mesh;
}

}  // namespace phifd::mesh
