// VTK's XML image data, with the arrays appended as raw bytes.
#include <cmath>
#include <cstring>

#include "measure/voxel_values.hpp"
#include "output/escape.hpp"
#include "output/formats.hpp"
#include "phifd/material_map.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// The values where the file has them, and where they were solved for.
struct Fields {
  const Field& shown;
  const Field& solved;
};

struct Array {
  const char* name;
  const char* type;
  int components;
  Index bytes_per_node;
  void (*fill_line)(const Fields&, Index line, char* bytes);
};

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

std::span<const Array> arrays_of(const Field& field) {
  static constexpr std::array<Array, 6> all{{{"u", "Float64", 1, 8, fill_u},
                                             {"phi", "Float64", 1, 8, fill_phi},
                                             {"mask", "UInt8", 1, 1, fill_mask},
                                             {"gradient", "Float64", 3, 24, fill_gradient},
                                             {"material", "UInt8", 1, 1, fill_material},
                                             {"flux", "Float64", 3, 24, fill_flux}}};
  return std::span(all).first(map_of(field) != nullptr ? 6 : 4);
}

/// In corners, whether the values lie there or at the centres.
std::string extent(const Grid& grid, Range layers) {
  const Grid corners = grid.corners();
  std::array<Index, 6> ends{0, corners.cells(0), 0, corners.cells(1), 0, corners.cells(2)};
  const Index first = 2 * Index{grid.layer_axis()};
  ends[first] = layers.begin;
  ends[first + 1] = layers.end - (grid.is_centred() ? 0 : 1);
  return fmt::format("{}", fmt::join(ends, " "));
}

/// `kind` is "ImageData" or "PImageData".
void write_opening(const Grid& grid, Range layers, const char* kind, PendingFile& file) {
  const Point& origin = grid.box().lower;
  file.print(
      "<?xml version=\"1.0\"?>\n"
      "<VTKFile type=\"{0}\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
      "<{0} WholeExtent=\"{1}\" Origin=\"{2} {3} {4}\" Spacing=\"{5} {6} {7}\">\n",
      kind, extent(grid, layers), origin[0], origin[1], origin[2], grid.spacing(0), grid.spacing(1),
      grid.dimension() == 3 ? grid.spacing(2) : grid.min_spacing());
}

const char* data_element(const Grid& grid) {
  return grid.is_centred() ? "CellData" : "PointData";
}

std::string attributes(const Array& array) {
  return fmt::format(R"(type="{}" Name="{}" NumberOfComponents="{}")", array.type, array.name,
                     array.components);
}

}  // namespace

Range piece_layers(const Grid& grid, Range owned) {
  if (grid.is_centred()) return owned;
  const Range layers = Range{owned.begin, owned.end + 1}.within(grid.layers());
  return layers.size() > 1 ? layers : Range{};
}

int material_at(const Field& field, const Point& at) {
  const MaterialMap* map = map_of(field);
  if (map == nullptr) return 0;
  if (!map->grid().is_centred()) return map->at(at);
  const std::optional<Node> cell = nearest_cell(field, at);
  const Node own = cell.value_or(Node{}) + map->grid().padding();
  return !cell || map->mixed().contains(own) ? map->at(at) : map->of(own);
}

void write_vti(const Field& field, const Field& solved, PendingFile& file) {
  const std::span<const Array> arrays = arrays_of(field);
  const Grid& grid = field.domain.grid();
  const Range layers = piece_layers(grid, field.domain.owned());
  const Index nodes = layers.size() * grid.layer_size();
  write_opening(grid, layers, "ImageData", file);
  file.print("<Piece Extent=\"{}\">\n<{} Scalars=\"u\" Vectors=\"gradient\">\n",
             extent(grid, layers), data_element(grid));
  Index offset = 0;
  for (const Array& array : arrays) {
    file.print("<DataArray {} format=\"appended\" offset=\"{}\"/>\n", attributes(array), offset);
    offset += 8 + nodes * array.bytes_per_node;
  }
  file.print("</{}>\n</Piece>\n</ImageData>\n<AppendedData encoding=\"raw\">\n_",
             data_element(grid));

  const Range lines = grid.lines(layers);
  const Index batch = 1 + (1 << 18) / grid.nodes(0);
  for (const Array& array : arrays) {
    file.write_binary<Index>(std::array{nodes * array.bytes_per_node});
    const Index line_bytes = grid.nodes(0) * array.bytes_per_node;
    for (Index first = lines.begin; first < lines.end; first += batch) {
      const Index count = std::min(batch, lines.end - first);
      std::string bytes(count * line_bytes, 0);
      parallel_for(count, [&](Index i) {
        array.fill_line({field, solved}, first + i, &bytes[i * line_bytes]);
      });
      file.write(bytes);
    }
  }
  file.write("\n</AppendedData>\n</VTKFile>\n");
}

void write_pvti(const Field& field, const std::vector<std::pair<Range, std::string>>& pieces,
                PendingFile& file) {
  const Grid& grid = field.domain.grid();
  write_opening(grid, grid.layers(), "PImageData", file);
  file.print("<P{} Scalars=\"u\" Vectors=\"gradient\">\n", data_element(grid));
  for (const Array& array : arrays_of(field)) file.print("<PDataArray {}/>\n", attributes(array));
  file.print("</P{}>\n", data_element(grid));
  for (const auto& [layers, name] : pieces) {
    if (!layers.empty())
      file.print("<Piece Extent=\"{}\" Source=\"{}\"/>\n", extent(grid, layers), escape_xml(name));
  }
  file.write("</PImageData>\n</VTKFile>\n");
}

}  // namespace phifd
