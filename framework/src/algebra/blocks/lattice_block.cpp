#include "algebra/lattice_rows.hpp"

#include <numeric>
#include <utility>

#include "base/slabs.hpp"

namespace phifd {
namespace {

Buffer<char> flag_band(const LinearSystem& system) {
  Buffer<char> is_in_band(system.size());
  for (const Unknown unknown : system.band.unknown) is_in_band[unknown] = 1;
  return is_in_band;
}

/// As in any other system, the stencil keeps two nodes away from the box.
bool is_the_stencil(const Grid& grid, const LatticeRow& row) {
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (row.node[axis] < 2 || row.node[axis] > grid.cells(axis) - 2) return false;
  }
  return row.volume == 1 && std::count(row.aperture.begin(), row.aperture.end(), 1) == grid.sides();
}

void extend_runs(const Grid& grid, const LatticeRow& row, std::vector<StencilRun>& runs) {
  if (runs.empty() || runs.back().first + runs.back().length != row.unknown) {
    StencilRun& run = runs.emplace_back(StencilRun{row.unknown});
    run.beside[StencilRun::slot({})] = row.unknown;
    for (int side = 2; side < grid.sides(); ++side)
      run.beside[StencilRun::slot(neighbour({}, side))] = row.beside[side];
  }
  ++runs.back().length;
}

}  // namespace

Range owned_layers(const LinearSystem& system) {
  if (system.owned.empty()) return {};
  const int axis = system.unknowns.grid().layer_axis();
  return {system.unknowns.node(system.owned.begin)[axis],
          system.unknowns.node(system.owned.end - 1)[axis] + 1};
}

void write_out(const LatticeRow& row, LinearSystem& system) {
  Band& band = system.band;
  Network& network = system.network;
  const double sum = system.stencil_sum.value_or(0) * row.volume;
  std::array<double, 6> conductance{};
  for (int side = 0; side < system.unknowns.grid().sides(); ++side) {
    conductance[side] = -system.stencil[1 + side].weight * row.aperture[side];
    network.conductances().push_back(static_cast<float>(conductance[side] / system.magnitude));
  }
  const auto add_side = [&](int side) {
    if (conductance[side] != 0) band.add(row.beside[side], -conductance[side]);
  };
  for (const int side : {4, 2, 0}) add_side(side);
  band.add(row.unknown, std::accumulate(conductance.begin(), conductance.end(), sum));
  for (const int side : {1, 3, 5}) add_side(side);
  band.end_row();
  band.unknown.push_back(row.unknown);
  band.scale.push_back(1);
  band.sum.push_back(sum);
  network.diagonal_terms().push_back(static_cast<float>(std::abs(sum) / system.magnitude));
  network.role.push_back(Network::Role::exact);
}

std::vector<double> write_out_lattice(LinearSystem& system) {
  const Grid& grid = system.unknowns.grid();
  const Buffer<char> is_in_band = flag_band(system);
  std::vector<double> volumes;
  LatticeRows(system).for_each(owned_layers(system), [&](const LatticeRow& row) {
    if (is_in_band[row.unknown] != 0) return;
    if (is_the_stencil(grid, row)) return extend_runs(grid, row, system.runs);
    write_out(row, system);
    volumes.push_back(row.volume);
  });
  system.lattice.reset();
  return volumes;
}

void write_out_face_factors(LinearSystem& system) {
  for (const StencilRun& run : std::exchange(system.runs, {})) {
    for (Unknown i = 0; i < run.length; ++i) {
      LatticeRow row{};
      row.unknown = run.first + i;
      row.volume = 1;
      for (int side = 0; side < system.unknowns.grid().sides(); ++side) {
        row.beside[side] = run.at(neighbour({}, side)) + i;
        row.aperture[side] = system.face_factors->of(run, side)[i];
      }
      write_out(row, system);
    }
  }
  system.face_factors.reset();
}

std::vector<PlainStretch> plain_stretches(const LinearSystem& system) {
  std::vector<PlainStretch> all;
  for (const StencilRun& run : system.runs) all.push_back({run.first, run.length, 1, run.medium});
  if (!system.lattice) return all;
  const Lattice& lattice = *system.lattice;
  const Grid& grid = system.unknowns.grid();
  const Buffer<char> is_in_band = flag_band(system);
  const auto parts = map_slabs(owned_layers(system), [&](Range slab) {
    std::vector<PlainStretch> own;
    system.unknowns.for_each_run(slab, [&](const Node& first, const Run& run) {
      Index at = grid.id(first) - lattice.first_id;
      bool continues = false;
      for (Index i = run.first; i < run.first + run.end - run.begin; ++i, ++at) {
        const float mass = lattice.is_whole() ? 1 : lattice.volume[at];
        if (is_in_band[i] == 0) {
          if (!continues || own.back().mass != mass)
            own.push_back({static_cast<Unknown>(i), 0, mass});
          ++own.back().length;
        }
        continues = is_in_band[i] == 0 && (lattice.is_whole() || lattice.aperture[0][at] > 0);
      }
    });
    return own;
  });
  return concatenated(parts);
}

}  // namespace phifd
