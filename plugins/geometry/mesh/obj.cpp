#include <fmt/format.h>

#include <phifd/error.hpp>
#include <phifd/text.hpp>

#include "readers.hpp"
#include "statements.hpp"

namespace phifd::mesh {
namespace {

void add_polygon(const Statement& line, Polygons& mesh) {
  if (line.words.size() < 4)
    throw InputError("a face needs at least three vertices; is the file cut short?");
  for (const std::string_view word : std::span(line.words).subspan(1)) {
    const Index number = whole_number(word.substr(0, word.find('/')));
    mesh.corners.push_back(number < 0 ? number + std::ssize(mesh.vertices) : number - 1);
    if (mesh.corners.back() < 0)
      throw InputError(fmt::format("'{}' is not the number of a vertex", word.substr(0, 40)));
  }
  mesh.end_polygon();
}

}  // namespace

Polygons read_obj(std::string_view bytes) {
  Polygons mesh;
  std::string object;
  std::vector<std::string> groups;
  for_each_statement(bytes, [&](const Statement& line) {
    if (line.keyword == "v") mesh.vertices.push_back(line.position(1));
    if (line.keyword == "f" || line.keyword == "fo") add_polygon(line, mesh);
    if (line.keyword == "surf")
      throw InputError("it has free-form surfaces; export it as polygons");
    if (line.keyword != "g" && line.keyword != "o")
      return;  // materials and normals do not change the solid
    if (line.keyword == "o") {
      object = line.rest();
      if (!mesh.face.empty() && mesh.face.back() + 1 == std::ssize(mesh.face_names)) groups.clear();
    } else {
      // Several words are several groups, though many programs mean one name by them.
      groups = split(line.rest(), " \t");
      groups.insert(groups.begin(), line.rest());
    }
    std::vector<std::string> names = groups;
    names.push_back(object);
    mesh.begin_face(names);
  });
  return mesh;
}

}  // namespace phifd::mesh
