#include <cmath>

#include "algebra/blocks/lattice_rows.hpp"
#include "algebra/blocks/row_block.hpp"
#include "base/slabs.hpp"

namespace phifd {
namespace {

template <class In, class Out, bool Subtracts>
PHIFD_VECTORISED void apply_lattice(const LinearSystem& system, Range layers,
                                    Product<In, Out, Subtracts> product) {
  std::array<double, 6> weight{};
  for (std::size_t t = 1; t < system.stencil.size(); ++t) weight[t - 1] = system.stencil[t].weight;
  const double reaction = system.stencil_sum.value_or(0);
  LatticeRows(system).for_each(layers, [&](const LatticeRow& row) PHIFD_INLINED {
    const double centre = product.x[row.unknown];
    double sum = reaction * row.volume * centre;
#pragma GCC unroll 6
    for (int side = 0; side < 6; ++side)
      sum += weight[side] * row.aperture[side] * (product.x[row.beside[side]] - centre);
    if constexpr (Subtracts) sum = product.b[row.unknown] - sum;
    product.y[row.unknown] = static_cast<Out>(product.factor * sum);
  });
}

/// A flag for each unknown: whether a row of the band has taken the place of the lattice's.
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
    run.x = static_cast<std::int32_t>(row.node[0]);
    run.beside[StencilRun::slot({})] = row.unknown;
    for (int side = 2; side < grid.sides(); ++side)
      run.beside[StencilRun::slot(neighbour({}, side))] = row.beside[side];
  }
  ++runs.back().length;
}

void write_out(const LatticeRow& row, LinearSystem& system) {
  Band& band = system.band;
  const double sum = system.stencil_sum.value_or(0) * row.volume;
  std::array<double, 6> conductance{};
  for (int side = 0; side < system.unknowns.grid().sides(); ++side) {
    conductance[side] = -system.stencil[1 + side].weight * row.aperture[side];
    system.network.conductances().push_back(
        static_cast<float>(conductance[side] / system.magnitude));
  }
  const auto add_side = [&](int side) {
    if (conductance[side] != 0) band.add(row.beside[side], -conductance[side]);
  };
  for (const int side : {4, 2, 0}) add_side(side);
  band.add(row.unknown, std::accumulate(conductance.begin(), conductance.end(), sum));
  for (const int side : {1, 3, 5}) add_side(side);
  end_written_row(system, row.unknown, 1, sum, row.volume);
}

/// Whole cells are connected wherever two runs overlap.
void join_whole_cells(const LinearSystem& system, std::span<Unknown> label,
                      DisjointSets<Unknown>& sets) {
  const NodeSet& unknowns = system.unknowns;
  const Grid& grid = unknowns.grid();
  const auto join_back = [&](Range layers, int axis) {
    const Range lines = grid.lines(layers);
    for (Index line = lines.begin; line < lines.end; ++line) {
      const Node start = grid.line_start(line);
      if (start[axis] == 0) continue;
      const std::span<const Run> own = unknowns.runs(line);
      const std::span<const Run> before = unknowns.runs(grid.line(shifted(start, axis, -1)));
      for (auto a = own.begin(), b = before.begin(); a != own.end() && b != before.end();) {
        if (a->begin < b->end && b->begin < a->end)
          sets.join(static_cast<Unknown>(a->first), static_cast<Unknown>(b->first));
        a->end < b->end ? ++a : ++b;
      }
    }
  };
  for_each_slab(unknowns.layers(), [&](Range slab) {
    unknowns.for_each_run(slab, [&](const Node& /*first*/, const Run& run) {
      std::fill_n(&label[run.first], run.end - run.begin, run.first);
    });
    if (grid.dimension() == 3) join_back(slab, 1);
    join_back({slab.begin + 1, slab.end}, grid.layer_axis());
  });
  for (const Range& slab : slabs_of(unknowns.layers()))
    join_back(Range{slab.begin, slab.begin + 1}.within(slab), grid.layer_axis());
}

/// Each slab is joined up by itself, and then with the layers on either side.
void join_through_apertures(const LinearSystem& system, DisjointSets<Unknown>& sets) {
  const int below = 2 * system.unknowns.grid().layer_axis();
  const Range layers = owned_layers(system);
  const auto join = [&](const LatticeRow& row, int side) {
    if (row.aperture[side] > 0) sets.join(row.unknown, row.beside[side]);
  };
  for_each_slab(layers, [&](Range slab) {
    LatticeRows(system).for_each(slab, [&](const LatticeRow& row) {
      for (int side = 0; side < below; side += 2) join(row, side);
      if (row.node[side_axis(below)] > slab.begin) join(row, below);
    });
  });
  if (layers.empty()) return;
  LatticeRows rows(system);
  for (const Range& slab : slabs_of(layers))
    rows.for_each({slab.begin, slab.begin + 1}, [&](const LatticeRow& row) { join(row, below); });
  rows.for_each({layers.end - 1, layers.end}, [&](const LatticeRow& row) { join(row, below + 1); });
}

class LatticeBlock : public RowBlock {
 public:
  void apply(const LinearSystem& system, const AnyProduct& product) const override {
    if (!system.lattice) return;
    for_each_slab(owned_layers(system), [&](Range slab) {
      std::visit([&](const auto& own) { apply_lattice(system, slab, own); }, product);
    });
  }

  void for_each_span(const LinearSystem& system, Range layers,
                     const SpanVisitor& visit) const override {
    if (!system.lattice) return;
    const Lattice& lattice = *system.lattice;
    const double reaction = system.stencil_sum.value_or(0);
    const Buffer<char> is_in_band = flag_band(system);
    system.unknowns.for_each_run(layers, [&](const Node& first, const Run& run) {
      const Index offset = system.unknowns.grid().id(first) - lattice.first_id - run.first;
      const char* flags = is_in_band.data();
      const char* last = flags + run.first + run.end - run.begin;
      for (const char* next = flags + run.first; (next = std::find(next, last, 0)) != last;) {
        const Index begin = next - flags;
        float mass = 1;
        if (lattice.is_whole()) {
          next = std::find(next, last, 1);
        } else {
          mass = lattice.volume[offset + begin];
          const auto continues = [&](Index i) {
            return flags[i] == 0 && lattice.volume[offset + i] == mass &&
                   lattice.aperture[0][offset + i - 1] > 0;
          };
          for (++next; next != last && continues(next - flags);) ++next;
        }
        visit({{begin, next - flags}, 1, {mass}, {reaction * mass}, reaction != 0});
      }
    });
  }

  void for_each_link(const LinearSystem& system, int side,
                     const LinkVisitor& visit) const override {
    for_each_own_row(system, [&](const LatticeRow& row) {
      visit({row.unknown, row.unknown + 1},
            {system.network.regular_conductances()[side] * row.aperture[side]});
    });
  }

  void connect(const LinearSystem& system, const Connects& /*connects*/, std::span<Unknown> label,
               DisjointSets<Unknown>& sets) const override {
    if (!system.lattice) return;
    system.lattice->is_whole() ? join_whole_cells(system, label, sets)
                               : join_through_apertures(system, sets);
  }

  /// Each piece has one of its largest cells written out.
  void make_room_for_pins(LinearSystem& system, std::span<const Unknown> label,
                          Index pieces) const override {
    if (!system.lattice) return;
    std::vector<Index> chosen(pieces, -1);
    std::vector<double> largest(pieces, -1);
    for_each_span(system, owned_layers(system), [&](const RowSpan& span) {
      const Unknown piece = label[span.rows.begin];
      if (span.mass[0] <= largest[piece]) return;
      largest[piece] = span.mass[0];
      chosen[piece] = span.rows.begin;
    });
    std::erase(chosen, -1);
    std::sort(chosen.begin(), chosen.end());
    LatticeRows rows(system);
    for (auto next = chosen.begin(); next != chosen.end();) {
      const Index line = system.unknowns.grid().line(system.unknowns.node(*next));
      rows.for_each_on_line(line, [&](const LatticeRow& row) {
        if (next == chosen.end() || row.unknown != *next) return;
        write_out(row, system);
        ++next;
      });
    }
  }

  void write_out_for(const SolverForms& forms, LinearSystem& system) const override {
    if (!system.lattice || forms.takes_lattice(system)) return;
    const Grid& grid = system.unknowns.grid();
    for_each_own_row(system, [&](const LatticeRow& row) {
      is_the_stencil(grid, row) ? extend_runs(grid, row, system.runs) : write_out(row, system);
    });
    system.lattice.reset();
  }

  /// Its rows follow the system's stencil, which the runs' block shifts.
  void shift(LinearSystem& /*system*/, const Shift& /*by*/) const override {}

 private:
  /// Visits the rows whose place the band has not taken.
  template <class Visit>
  static void for_each_own_row(const LinearSystem& system, const Visit& visit) {
    if (!system.lattice) return;
    const Buffer<char> is_in_band = flag_band(system);
    LatticeRows(system).for_each(owned_layers(system), [&](const LatticeRow& row) {
      if (is_in_band[row.unknown] == 0) visit(row);
    });
  }
};

}  // namespace

const RowBlock& lattice_block() {
  static const LatticeBlock block;
  return block;
}

}  // namespace phifd
