#include <fmt/format.h>

#include <phifd/plugin.hpp>

#include "read_mesh.hpp"
#include "solid.hpp"

namespace phifd::mesh {
namespace {

/// The file's triangles, placed, welded and closed.
std::vector<Shell> read_shells(const Options& options, std::vector<std::string>& warnings) {
  Triangles mesh = read_mesh(options.path("file"));
  const Bounds as_read = bounds_of(mesh.vertices);
  if (const double rounding = 6e-8 * norm(as_read.upper); rounding > 1e-4 * as_read.diagonal()) {
    warnings.push_back(
        fmt::format("the mesh lies so far from its file's origin that single precision moves its "
                    "vertices by up to {:.1g}; export it nearer the origin",
                    rounding));
  }
  const std::vector<double> shift = options.numbers("translate");
  const double scale = options.number("scale");
  for (Point& vertex : mesh.vertices) vertex = scale * vertex + Point{shift[0], shift[1], shift[2]};
  const double size = bounds_of(mesh.vertices).diagonal();
  if (!(size > 1e-15 && size < 1e15))
    throw InputError("its size must be between 1e-15 and 1e15; see geometry.scale");

  weld(mesh, options.has("weld") ? std::max(options.number("weld"), 1e-12 * size) : 1e-6 * size);
  if (const Index holes = options.has("holes") ? close_holes(mesh, options.number("holes")) : 0;
      holes > 0) {
    warnings.push_back(
        fmt::format("the mesh was not closed: {} hole(s) up to {:g} across were filled", holes,
                    options.number("holes")));
  }
  if (const auto open = open_edges(mesh); !open.empty()) {
    const Point at = 0.5 * (mesh.vertices[open[0][0]] + mesh.vertices[open[0][1]]);
    throw InputError(fmt::format(
        "the mesh is not closed: it has {} open edges, one of them at ({:.6g}, {:.6g}, {:.6g}). "
        "Repair "
        "it, or set geometry.holes = WIDTH to fill holes up to that width, or geometry.weld = "
        "DISTANCE to close cracks",
        open.size(), at[0], at[1], at[2]));
  }
  return split_into_shells(mesh);
}

Solid read_solid(const Options& options, std::vector<std::string>& warnings) {
  if (options.numbers("translate").size() != 3)
    throw options.error("translate", "expected three numbers");
  const std::string file = options.path("file").string();
  try {
    return {read_shells(options, warnings), warnings};
  } catch (const InputError& error) {
    throw options.error("file", fmt::format("'{}': {}", file, error.what()));
  }
}

/// Flags the nodes of `layers` that may lie within `reach` of a face.
void flag_near(const Shell& shell, Index face, double reach, const Grid& grid, Range layers,
               std::vector<char>& near) {
  const std::array<Point, 3> corners = shell.corners(face);
  const Bounds bounds = bounds_of(corners);
  std::array<Range, 3> span{Range{0, grid.nodes(0)}, Range{0, grid.nodes(1)}, layers};
  for (int axis = 2; axis >= 0; --axis) {
    const auto index = [&](double x) {
      return std::clamp((x - grid.box().lower[axis]) / grid.spacing(axis), -1.0, 1e9);
    };
    span[axis] =
        span[axis].within({static_cast<Index>(std::ceil(index(bounds.lower[axis] - reach))),
                           static_cast<Index>(std::floor(index(bounds.upper[axis] + reach))) + 1});
    if (span[axis].empty()) return;
  }
  const Point normal = unit(shell.area_vector(face));
  for (Index k = span[2].begin; k < span[2].end; ++k) {
    for (Index j = span[1].begin; j < span[1].end; ++j) {
      double height = dot(grid.position({span[0].begin, j, k}) - corners[0], normal);
      char* line = &near[grid.id({0, j, k - layers.begin})];
      for (Index i = span[0].begin; i < span[0].end; ++i, height += normal[0] * grid.spacing(0)) {
        if (std::abs(height) <= reach) line[i] = 1;
      }
    }
  }
}

/// The signed distance to a triangle mesh.
class Mesh : public LevelSet {
 public:
  static std::vector<Option> options() {
    return {{"file", Option::Type::path, "", "an STL, OBJ or PLY file"},
            {"scale", Option::Type::number, "1", "multiplies the file's coordinates", 1e-30},
            {"translate", Option::Type::numbers, "0 0 0", "is added to them after that"},
            {"weld", Option::Type::number, "",
             "vertices this close are one; by default 1e-6 of the mesh's size", 0},
            {"holes", Option::Type::number, "",
             "fill holes up to this width instead of refusing the mesh", 0}};
  }

  explicit Mesh(const Options& options) : solid_(read_solid(options, warnings_)) {}

  ShapeTraits traits() const override {
    const Bounds& bounds = solid_.bounds();
    const double margin = 0.03 * bounds.diagonal();
    const Point rim{margin, margin, margin};
    return {.box = Box{3, bounds.lower - rim, bounds.upper + rim},
            .faceted = true,
            .warnings = warnings_,
            .bounds = Box{3, bounds.lower, bounds.upper}};
  }

  void prepare(const Grid& grid, Range /*layers*/) override { cell_ = grid.max_spacing(); }

  void evaluate(const Points& at, std::span<double> phi) const override {
    Solid::Hints hints = solid_.hints();
    for (std::size_t i = 0; i < at.size(); ++i) phi[i] = solid_.distance(at[i], cell_, hints).value;
  }

  bool gradient(const Points& at, std::span<Point> gradient) const override {
    Solid::Hints hints = solid_.hints();
    for (std::size_t i = 0; i < at.size(); ++i)
      gradient[i] = solid_.distance(at[i], cell_, hints).gradient;
    return true;
  }

  /// Searches only near the surface. Elsewhere the sign cannot change along a line.
  void sample(const Grid& grid, Range layers, std::span<double> phi) const override {
    const double reach = 2 * grid.max_spacing();
    std::vector<char> near(phi.size());
    for (const Body& body : solid_.bodies()) {
      for (Index face = 0; face < std::ssize(body.shell().faces); ++face)
        flag_near(body.shell(), face, reach, grid, layers, near);
    }
    Solid::Hints hints = solid_.hints();
    const Range lines = grid.lines(layers);
    for (Index line = lines.begin, i = 0; line < lines.end; ++line) {
      double last = reach;
      for (Node node = grid.line_start(line); node[0] < grid.nodes(0); ++node[0], ++i) {
        if (near[i] == 0 && (node[0] > 0 || solid_.bounds().distance(grid.position(node)) > 0)) {
          phi[i] = std::copysign(reach, last);
          continue;
        }
        phi[i] = solid_.distance(grid.position(node), cell_, hints).value;
        if (node[0] > 0 && phi[i] * last < 0 && std::abs(phi[i] - last) > 1.5 * grid.spacing(0)) {
          throw InputError(
              "the mesh passes through itself near " + grid.describe(grid.position(node)) +
              ", so it has no clear inside; repair it, or export its parts as separate bodies");
        }
        last = phi[i];
      }
    }
  }

 private:
  std::vector<std::string> warnings_;
  Solid solid_;
  double cell_ = 0;
};

}  // namespace
}  // namespace phifd::mesh

PHIFD_PLUGIN(phifd::mesh::Mesh, "mesh", "the solid inside an STL, OBJ or PLY mesh")
