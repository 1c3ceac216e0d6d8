#include "geometry/named_faces.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "geometry/exact_cells.hpp"
#include "phifd/error.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

Index count_faces(const Triangulation& boundary) {
  const Index last =
      boundary.face.empty() ? 0 : *std::max_element(boundary.face.begin(), boundary.face.end());
  return std::max(last + 1, std::ssize(boundary.face_names));
}

/// Returns whether any face has the name. Its case counts only if some name has just that case.
bool mark_faces(const Triangulation& boundary, const std::string& name, std::vector<bool>& marked) {
  bool is_found = false;
  for (const bool any_case : {false, true}) {
    for (std::size_t face = 0; face < boundary.face_names.size(); ++face) {
      for (const std::string& own : boundary.face_names[face]) {
        if (own == name || (any_case && lower_case(own) == lower_case(name)))
          is_found = marked[face] = true;
      }
    }
    if (is_found) break;
  }
  return is_found;
}

[[noreturn]] void refuse_name(const Patch& patch, const std::string& name,
                              const Triangulation* boundary) {
  constexpr std::size_t most_listed = 12;
  std::vector<std::string> known;
  if (boundary != nullptr) {
    for (const NamedSurface& surface : named_surfaces(*boundary)) known.push_back(surface.name);
  }
  const std::string key = "boundary." + patch.name + ".surface";
  if (known.empty()) {
    throw InputError(
        key +
        ": the shape has no named faces. Those come from the solids of a text STL file, OBJ "
        "groups and STEP files; otherwise say `where` the patch lies");
  }
  throw InputError(fmt::format(
      "{}: the shape has no face '{}'.{} It has {}{}", key, name, did_you_mean(name, known),
      fmt::join(std::span(known).first(std::min(known.size(), most_listed)), ", "),
      known.size() > most_listed ? " and more, which `phifd check` lists" : ""));
}

/// An item is one name, or else several with spaces between them.
std::vector<bool> faces_of(const Patch& patch, const Triangulation& boundary) {
  std::vector<bool> marked(count_faces(boundary));
  for (const std::string& item : patch.surface) {
    if (mark_faces(boundary, item, marked)) continue;
    for (const std::string& name : split(item, " \t")) {
      if (!mark_faces(boundary, name, marked)) refuse_name(patch, name, &boundary);
    }
  }
  return marked;
}

}  // namespace

std::vector<NamedSurface> named_surfaces(const Triangulation& boundary) {
  struct Extent {
    WetPart size;
    Point area_vector{};
  };
  std::vector<Extent> by_face(count_faces(boundary));
  for (int t = 0; t < boundary.size(); ++t) {
    const auto [a, b, c] = boundary.corners(t);
    const Point area = boundary.area_vector(t);
    by_face[boundary.face_of(t)].size += {norm(area), norm(area) / 3 * (a + b + c)};
    by_face[boundary.face_of(t)].area_vector += area;
  }
  std::vector<NamedSurface> surfaces;
  std::map<std::string, Extent> by_name;
  for (std::size_t face = 0; face < boundary.face_names.size(); ++face) {
    for (const std::string& name : boundary.face_names[face]) {
      if (!by_name.contains(name)) surfaces.push_back({name});
      by_name[name].size += by_face[face].size;
      by_name[name].area_vector += by_face[face].area_vector;
    }
  }
  for (NamedSurface& surface : surfaces) {
    const auto& [size, area_vector] = by_name[surface.name];
    if (size.size > 0)
      surface = {surface.name, size.size, size.centre(), 1 / size.size * area_vector};
  }
  return surfaces;
}

Equation with_named_faces(Equation equation, const Domain& domain) {
  std::optional<Domain> cut;
  for (Patch& patch : equation.patches) {
    if (patch.surface.empty()) continue;
    if (!cut) cut = domain.grid().is_centred() ? domain.dual() : domain;
    if (cut->exact_cells() == nullptr) refuse_name(patch, "", nullptr);
    patch.has_face = faces_of(patch, cut->exact_cells()->boundary());
    patch.where = [cut, has_face = patch.has_face](Point at) {
      const int face = cut->exact_cells()->face_near(at);
      return face >= 0 && has_face[face] ? 1.0 : 0.0;
    };
  }
  return equation;
}

}  // namespace phifd
