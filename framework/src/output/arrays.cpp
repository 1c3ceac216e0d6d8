// CSV, NumPy and Matrix Market.
#include <cmath>

#include <fmt/ranges.h>
#include "base/slabs.hpp"
#include "output/formats.hpp"

namespace phifd {

void values_on_line(const Field& field, Index line, std::span<double> values) {
  std::fill(values.begin(), values.end(), NAN);
  for (const Run& run : field.unknowns.runs(line)) {
    std::copy_n(&field.u[run.first], run.end - run.begin, &values[run.begin]);
  }
}

std::vector<double> phi_on_line(const Domain& domain, Index line) {
  const Grid& grid = domain.grid();
  if (grid.is_centred())
    return domain.phi_at(LinePoints(grid)(grid.line_start(line), grid.nodes(0)));
  const std::span<const double> phi = domain.phi_on_line(line);
  return {phi.begin(), phi.end()};
}

void write_csv(const Field& field, PendingFile& file) {
  const Grid& grid = field.domain.grid();
  file.write(grid.dimension() == 2 ? "x,y,u,phi\n" : "x,y,z,u,phi\n");
  Index line = -1;
  std::vector<double> phi;
  field.unknowns.for_each(grid.layers(), [&](const Node& node, Index number) {
    if (line != grid.line(node)) phi = phi_on_line(field.domain, line = grid.line(node));
    const Point at = grid.position(node);
    file.print("{},{},{}\n", fmt::join(at.begin(), at.begin() + grid.dimension(), ","),
               field.u[number], phi[node[0]]);
  });
}

void write_npy(const Field& field, PendingFile& file) {
  using namespace std::string_view_literals;
  const Grid& grid = field.domain.grid();
  constexpr std::size_t header_size = 118;  // with the ten bytes before it, a multiple of 64
  std::string header =
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}{}, {}), }}",
                  grid.dimension() == 3 ? fmt::format("{}, ", grid.nodes(2)) : "", grid.nodes(1),
                  grid.nodes(0));
  header.resize(header_size - 1, ' ');
  file.print("{}{}{}{}\n", "\x93NUMPY\x01\x00"sv, static_cast<char>(header_size), '\0', header);
  std::vector<double> values(grid.nodes(0));
  for (Index line = 0; line < grid.lines(grid.layers()).end; ++line) {
    values_on_line(field, line, values);
    file.write_binary<double>(values);
  }
}

void write_matrix_market(const LinearSystem& system, PendingFile& file) {
  const SparseRows<Index> rows = system.compressed_rows();
  file.print("%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n", rows.rows(),
             rows.value.size());
  for (Index r = 0; r < rows.rows(); ++r) {
    for (Index e = rows.start[r]; e < rows.start[r + 1]; ++e) {
      file.print("{} {} {}\n", r + 1, rows.column[e] + 1, rows.value[e]);
    }
  }
}

void write_matrix_market(std::span<const double> vector, PendingFile& file) {
  file.print("%%MatrixMarket matrix array real general\n{} 1\n", vector.size());
  for (const double value : vector) file.print("{}\n", value);
}

}  // namespace phifd
