// VTK's XML image data, with the arrays appended as raw bytes.
#include <fmt/ranges.h>
#include "output/escape.hpp"
#include "output/field_arrays.hpp"
#include "output/formats.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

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

std::string attributes(const FieldArray& array) {
  return fmt::format(R"(type="{}" Name="{}" NumberOfComponents="{}")", array.type, array.name,
                     array.components);
}

}  // namespace

Range piece_layers(const Grid& grid, Range owned) {
  if (grid.is_centred()) return owned;
  const Range layers = Range{owned.begin, owned.end + 1}.within(grid.layers());
  return layers.size() > 1 ? layers : Range{};
}

void write_vti(const Field& field, const Field& solved, PendingFile& file) {
  const std::span<const FieldArray> arrays = arrays_of(field);
  const Grid& grid = field.domain.grid();
  const Range layers = piece_layers(grid, field.domain.owned());
  const Index nodes = layers.size() * grid.layer_size();
  write_opening(grid, layers, "ImageData", file);
  file.print("<Piece Extent=\"{}\">\n<{} Scalars=\"u\" Vectors=\"gradient\">\n",
             extent(grid, layers), data_element(grid));
  Index offset = 0;
  for (const FieldArray& array : arrays) {
    file.print("<DataArray {} format=\"appended\" offset=\"{}\"/>\n", attributes(array), offset);
    offset += 8 + nodes * array.bytes_per_node;
  }
  file.print("</{}>\n</Piece>\n</ImageData>\n<AppendedData encoding=\"raw\">\n_",
             data_element(grid));

  const Range lines = grid.lines(layers);
  const Index batch = 1 + (1 << 18) / grid.nodes(0);
  for (const FieldArray& array : arrays) {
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
  for (const FieldArray& array : arrays_of(field))
    file.print("<PDataArray {}/>\n", attributes(array));
  file.print("</P{}>\n", data_element(grid));
  for (const auto& [layers, name] : pieces) {
    if (!layers.empty())
      file.print("<Piece Extent=\"{}\" Source=\"{}\"/>\n", extent(grid, layers), escape_xml(name));
  }
  file.write("</PImageData>\n</VTKFile>\n");
}

}  // namespace phifd
