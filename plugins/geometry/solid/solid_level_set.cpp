#include "solid_level_set.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "topology.hpp"

namespace phifd::solid {
namespace {

Bounds bounds_in_use(const Triangulation& mesh) {
  Bounds bounds;
  for (int t = 0; t < mesh.size(); ++t) {
    for (const Point& corner : mesh.corners(t)) bounds.add(corner);
  }
  return bounds;
}

Triangulation take_triangles(const Polygons& polygons, ShapeTraits& traits) {
  Triangulation mesh = triangulate(polygons);
  traits.warnings = polygons.warnings;
  traits.contents = polygons.contents;
  const Bounds bounds = bounds_in_use(mesh);
  const double blur = polygons.is_single_precision ? 6e-8 * bounds.reach() : 0;
  if (blur > 1e-4 * bounds.diagonal()) {
    traits.warnings.push_back(
        fmt::format("the mesh lies so far from its file's origin that single precision moves its "
                    "vertices by up to {:.1g}; export it nearer the origin, or as text",
                    blur));
  }
  return mesh;
}

void close(const Options& options, Triangulation& mesh, std::vector<std::string>& warnings) {
  if (mesh.triangles.empty())
    throw InputError("the mesh encloses no volume; is geometry.weld too large?");
  if (const Index holes = options.has("holes") ? close_holes(mesh, options.number("holes")) : 0;
      holes > 0) {
    warnings.push_back(
        fmt::format("the mesh was not closed: {} hole(s) up to {:g} across were filled", holes,
                    options.number("holes")));
  }
  if (const auto open = open_edges(mesh); !open.empty()) {
    throw InputError(fmt::format(
        "the mesh is not closed: it has {} open edges, one of them at ({:.7g}). Repair it, or set "
        "geometry.holes = WIDTH to fill holes up to that width, or geometry.weld = DISTANCE to "
        "close cracks",
        open.size(),
        fmt::join(0.5 * (mesh.vertices[open[0][0]] + mesh.vertices[open[0][1]]), ", ")));
  }
}

Solid read_solid(const Options& options, const std::function<Polygons()>& read,
                 ShapeTraits& traits) {
  constexpr double usual_tolerance = 1e-6;  // of the mesh's size
  Triangulation mesh = take_triangles(read(), traits);
  const std::vector<double> shift = options.numbers("translate");
  const double scale = options.number("scale");
  for (Point& vertex : mesh.vertices) vertex = scale * vertex + Point{shift[0], shift[1], shift[2]};
  const double size = bounds_in_use(mesh).diagonal();
  if (!(size > 1e-15 && size < 1e15))
    throw InputError("its size must be between 1e-15 and 1e15; see geometry.scale");

  const double tolerance =
      options.has("weld") ? std::max(options.number("weld"), 1e-12 * size) : usual_tolerance * size;
  weld(mesh, tolerance);
  close(options, mesh, traits.warnings);
  return {std::move(mesh), std::min(tolerance, usual_tolerance * size), traits.warnings};
}

}  // namespace

std::vector<Option> SolidLevelSet::options_for(const std::string& kind_of_file) {
  return {{"file", Option::Type::path, "", kind_of_file},
          {"scale", Option::Type::number, "1", "multiplies the file's coordinates", 1e-30},
          {"translate", Option::Type::numbers, "0 0 0", "is added to them after that"},
          {"weld", Option::Type::number, "",
           "vertices this close are one; by default 1e-6 of the mesh's size", 0},
          {"holes", Option::Type::number, "",
           "fill holes up to this width instead of refusing the mesh", 0}};
}

SolidLevelSet::SolidLevelSet(const Options& options, const std::function<Polygons()>& read) {
  if (options.numbers("translate").size() != 3)
    throw options.error("translate", "expected three numbers");
  const std::string file = options.path("file").string();
  try {
    solid_.emplace(read_solid(options, read, traits_));
  } catch (const InputError& error) {
    throw options.error("file", fmt::format("'{}': {}", file, error.what()));
  }
  const Bounds& bounds = solid_->bounds();
  const Point rim = 0.03 * bounds.diagonal() * Point{1, 1, 1};
  traits_.box = Box{3, bounds.lower - rim, bounds.upper + rim};
  traits_.bounds = Box{3, bounds.lower, bounds.upper};
  traits_.faceted = true;
}

void SolidLevelSet::evaluate(const Points& at, std::span<double> phi) const {
  int hint = 0;
  for (std::size_t i = 0; i < at.size(); ++i) phi[i] = solid_->distance(at[i], hint).value;
}

bool SolidLevelSet::gradient(const Points& at, std::span<Point> gradient) const {
  int hint = 0;
  for (std::size_t i = 0; i < at.size(); ++i) gradient[i] = solid_->distance(at[i], hint).gradient;
  return true;
}

}  // namespace phifd::solid
