// CSV, NumPy and Matrix Market.
#include <cmath>

#include <fmt/ranges.h>
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "output/formats.hpp"

namespace phifd {
namespace {

/// Writes `bytes_of` each layer, from the rank that owns it. No rank holds more than a few layers.
void write_layers(const Domain& domain, Team& team, PendingFile* file,
                  const std::function<std::string(Range)>& bytes_of) {
  const Index step = std::max<Index>(1, 100'000 / domain.grid().layer_size());
  const std::vector<Range> owned = gather(team, std::vector{domain.owned()});
  for (int rank = 0; rank < team.size(); ++rank) {
    for (Index first = owned[rank].begin; first < owned[rank].end; first += step) {
      std::vector<std::string> outgoing(team.size());
      if (rank == team.rank())
        outgoing[0] = bytes_of(Range{first, first + step}.within(owned[rank]));
      if (rank > 0) outgoing[0] = exchange(team, outgoing)[rank];
      if (file != nullptr) file->write(outgoing[0]);
    }
  }
}

}  // namespace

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

void write_csv(const Field& field, Team& team, PendingFile* file) {
  const Grid& grid = field.domain.grid();
  if (file != nullptr) file->write(grid.dimension() == 2 ? "x,y,u,phi\n" : "x,y,z,u,phi\n");
  write_layers(field.domain, team, file, [&](Range layers) {
    std::string text;
    Index line = -1;
    std::vector<double> phi;
    field.unknowns.for_each(layers, [&](const Node& node, Index number) {
      if (line != grid.line(node)) phi = phi_on_line(field.domain, line = grid.line(node));
      const Point at = grid.position(node);
      fmt::format_to(std::back_inserter(text), "{},{},{}\n",
                     fmt::join(at.begin(), at.begin() + grid.dimension(), ","), field.u[number],
                     phi[node[0]]);
    });
    return text;
  });
}

void write_npy(const Field& field, Team& team, PendingFile* file) {
  using namespace std::string_view_literals;
  const Grid& grid = field.domain.grid();
  constexpr std::size_t header_size = 118;  // with the ten bytes before it, a multiple of 64
  std::string header =
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}{}, {}), }}",
                  grid.dimension() == 3 ? fmt::format("{}, ", grid.nodes(2)) : "", grid.nodes(1),
                  grid.nodes(0));
  header.resize(header_size - 1, ' ');
  if (file != nullptr)
    file->print("{}{}{}{}\n", "\x93NUMPY\x01\x00"sv, static_cast<char>(header_size), '\0', header);
  write_layers(field.domain, team, file, [&](Range layers) {
    std::string bytes;
    std::vector<double> values(grid.nodes(0));
    for (Index line = grid.lines(layers).begin; line < grid.lines(layers).end; ++line) {
      values_on_line(field, line, values);
      bytes += to_bytes<double>(values);
    }
    return bytes;
  });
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
