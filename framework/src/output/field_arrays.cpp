#include "output/field_arrays.hpp"

#include <cmath>
#include <cstring>

#include "materials/node_materials.hpp"
#include "measure/voxel_values.hpp"
#include "output/formats.hpp"
#include "output/solution_files.hpp"
#include "phifd/material_map.hpp"
#include "phifd/output.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

void fill_u(const Fields& fields, Index line, char* bytes) {
  const Field& field = fields.shown;
  std::vector<double> values(field.domain.grid().nodes(0));
  values_on_line(field, line, values);
  std::memcpy(bytes, values.data(), values.size() * sizeof(double));
}

void fill_phi(const Fields& fields, Index line, char* bytes) {
  const Field& field = fields.shown;
  const std::vector<double> phi = phi_on_line(field.domain, line);
  std::memcpy(bytes, phi.data(), phi.size() * sizeof(double));
}

void fill_mask(const Fields& fields, Index line, char* bytes) {
  const Field& field = fields.shown;
  for (const Run& run : field.domain.inside().runs(line))
    std::fill(bytes + run.begin, bytes + run.end, 1);
}

const MaterialMap* map_of(const Field& field) {
  return field.equation ? field.equation->material_map.get() : nullptr;
}

/// Differences of values that have been moved would mix the materials around them.
std::vector<Point> gradients_on_line(const Fields& fields, Index line) {
  const Field& field = fields.shown;
  const Grid& grid = field.domain.grid();
  const bool is_moved = map_of(field) != nullptr && &field != &fields.solved;
  std::vector<Point> gradient(grid.nodes(0), {NAN, NAN, NAN});
  for (const Run& run : field.unknowns.runs(line)) {
    for (Node node = shifted(grid.line_start(line), 0, run.begin); node[0] < run.end; ++node[0]) {
      const std::optional<Probe> probe =
          is_moved ? fields.solved.interpolate(grid.position(node)) : std::nullopt;
      gradient[node[0]] = probe ? probe->gradient : field.gradient(node);
    }
  }
  return gradient;
}

void fill_gradient(const Fields& fields, Index line, char* bytes) {
  const std::vector<Point> gradient = gradients_on_line(fields, line);
  std::memcpy(bytes, gradient.data(), gradient.size() * sizeof(Point));
}

void fill_material(const Fields& fields, Index line, char* bytes) {
  const Grid& grid = fields.shown.domain.grid();
  for (const Run& run : fields.shown.unknowns.runs(line)) {
    for (Index i = run.begin; i < run.end; ++i)
      bytes[i] = static_cast<char>(
          material_at(fields.solved, grid.position(shifted(grid.line_start(line), 0, i))));
  }
}

void fill_flux(const Fields& fields, Index line, char* bytes) {
  const Grid& grid = fields.shown.domain.grid();
  std::vector<Point> flux = gradients_on_line(fields, line);
  for (const Run& run : fields.shown.unknowns.runs(line)) {
    for (Index i = run.begin; i < run.end; ++i) {
      const Point at = grid.position(shifted(grid.line_start(line), 0, i));
      const int material = material_at(fields.solved, at);
      for (int axis = 0; axis < grid.dimension(); ++axis)
        flux[i][axis] *=
            -map_of(fields.solved)->conductivity(material, at, site_on_face({}, 2 * axis).normal);
    }
  }
  std::memcpy(bytes, flux.data(), flux.size() * sizeof(Point));
}

}  // namespace

std::span<const FieldArray> arrays_of(const Field& field) {
  static constexpr std::array<FieldArray, 6> all{{{"u", "Float64", 1, 8, fill_u},
                                                  {"phi", "Float64", 1, 8, fill_phi},
                                                  {"mask", "UInt8", 1, 1, fill_mask},
                                                  {"gradient", "Float64", 3, 24, fill_gradient},
                                                  {"material", "UInt8", 1, 1, fill_material},
                                                  {"flux", "Float64", 3, 24, fill_flux}}};
  return std::span(all).first(map_of(field) != nullptr ? 6 : 4);
}

int material_at(const Field& field, const Point& at) {
  const MaterialMap* map = map_of(field);
  if (map == nullptr) return 0;
  if (!map->grid().is_centred()) return map->at(at);
  const std::optional<Node> cell = nearest_cell(field, at);
  const NodeMaterials materials(*map, field.domain.grid());
  return !cell || materials.is_mixed(*cell) ? map->at(at) : materials.of(*cell);
}

std::optional<GridArray> grid_array(const Solution& solution, std::string_view name,
                                    Centring centring) {
  if (solution.team->size() > 1)
    throw InputError("an array of the whole grid is not supported across ranks; write a file");
  const bool is_solved = solution.summary.measures.has_value();
  if (!is_solved && name != "phi" && name != "mask") return std::nullopt;
  CentredField centred(solution.field, centring);
  const Field& field = is_solved ? centred.get() : solution.field;
  const Grid& grid = field.domain.grid();
  for (const FieldArray& array : arrays_of(field)) {
    if (array.name != name) continue;
    GridArray result{grid, array.components, array.bytes_per_node == 1,
                     Buffer<char>(grid.size() * array.bytes_per_node)};
    parallel_for(grid.lines(grid.layers()).end, [&](Index line) {
      array.fill_line({field, solution.field}, line,
                      &result.bytes[line * grid.nodes(0) * array.bytes_per_node]);
    });
    return result;
  }
  return std::nullopt;
}

}  // namespace phifd
