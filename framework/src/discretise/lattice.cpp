#include "discretise/lattice.hpp"

#include "base/slabs.hpp"
#include "geometry/wet_fractions.hpp"

namespace phifd {
namespace {

/// Gives the inside nodes of a line their whole cells, which the box halves.
void fill_whole_cells(const Domain& domain, Index line, Lattice& lattice) {
  const Grid& grid = domain.grid();
  const Index offset = line * grid.nodes(0) - lattice.first_id;
  Node node = grid.line_start(line);
  for (const Run& run : domain.inside().runs(line)) {
    for (node[0] = run.begin; node[0] < run.end; ++node[0]) {
      std::array<float, 3> width{1, 1, 1};
      for (int axis = 0; axis < grid.dimension(); ++axis)
        width[axis] = node[axis] == 0 || node[axis] == grid.cells(axis) ? 0.5F : 1;
      const float volume = lattice.volume[offset + node[0]] = width[0] * width[1] * width[2];
      for (int axis = 0; axis < grid.dimension(); ++axis)
        lattice.aperture[axis][offset + node[0]] =
            node[axis] < grid.cells(axis) ? volume / width[axis] : 0;
    }
  }
}

/// A neighbour that is not near the boundary counts as all wet or all dry, and the aperture between
/// the two must agree with that.
void fill_cut_cells(const Domain& domain, Index line, FractionCutter& cutter, Lattice& lattice) {
  const Grid& grid = domain.grid();
  const Index offset = line * grid.nodes(0) - lattice.first_id;
  const Node start = grid.line_start(line);
  std::vector<char> is_near(grid.nodes(0) + 1);
  const std::span<const WetFractions> cells = cutter.cut(line);
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    std::fill(is_near.begin(), is_near.end(), 0);
    if (!grid.on_face(start, 2 * axis + 1)) {
      for (const Run& run : domain.near_boundary().runs(grid.line(shifted(start, axis, 1))))
        std::fill(&is_near[run.begin], &is_near[run.end], 1);
    }
    const WetFractions* cell = cells.data();
    for (const Run& run : domain.near_boundary().runs(line)) {
      for (Index i = run.begin; i < run.end; ++i, ++cell) {
        lattice.volume[offset + i] = static_cast<float>(cell->volume);
        // Otherwise the two lie on the same side, and the aperture is that of a whole cell or none.
        if (is_near[axis == 0 ? i + 1 : i] != 0)
          lattice.aperture[axis][offset + i] = static_cast<float>(cell->aperture[axis]);
      }
    }
  }
}

std::shared_ptr<const Lattice> cut_lattice(const Domain& domain) {
  const Grid& grid = domain.grid();
  const auto lattice = std::make_shared<Lattice>();
  lattice->first_id = (domain.window().begin - 1) * grid.layer_size();
  const Index size = (domain.window().size() + 1) * grid.layer_size() + Lattice::padding;
  lattice->volume = Buffer<float>(size);
  for (int axis = 0; axis < grid.dimension(); ++axis) lattice->aperture[axis] = Buffer<float>(size);
  for_each_slab(domain.owned().grown(1).within(grid.layers()), [&](Range slab) {
    FractionCutter cutter(domain);
    const Range lines = grid.lines(slab);
    for (Index line = lines.begin; line < lines.end; ++line) {
      fill_whole_cells(domain, line, *lattice);
      fill_cut_cells(domain, line, cutter, *lattice);
    }
  });
  return lattice;
}

}  // namespace

std::shared_ptr<const Lattice> lattice_for(const Domain& domain, const Equation& equation,
                                           const StrategyTraits& traits, bool records_data) {
  if (!equation.k.constant() || !equation.c.constant() || records_data) return nullptr;
  if (traits.centred) return std::make_shared<Lattice>();
  // A scan has no more digits than single precision, and no corners within half a voxel.
  const bool is_scan = domain.grid().min_spacing() < 3 * domain.shape().resolution;
  return traits.balances_wet_cells && is_scan && equation.insulates_walls() && equation.f.constant()
             ? cut_lattice(domain)
             : nullptr;
}

NodeSet wet_nodes(const Domain& domain, const Lattice& lattice, Range layers) {
  if (lattice.is_whole()) return domain.inside().slice(layers);
  const Grid& grid = domain.grid();
  NodeSet wet(grid, layers);
  const Range lines = grid.lines(layers);
  for (Index line = lines.begin; line < lines.end; ++line) {
    const float* first = &lattice.volume[line * grid.nodes(0) - lattice.first_id];
    const float* last = first + grid.nodes(0);
    for (const float* end = first; end != last;) {
      const float* begin = std::find_if(end, last, [](float volume) { return volume > 0; });
      end = std::find(begin, last, 0.0F);
      wet.append(line, {begin - first, end - first});
    }
  }
  return wet;
}

ControlVolume lattice_cell(const Domain& domain, const Lattice& lattice, const Node& node) {
  ControlVolume cell = cut_control_volume(domain, node);
  if (lattice.is_whole()) return cell;
  const Grid& grid = domain.grid();
  const ControlVolume whole = ControlVolume::whole(grid, node);
  cell.volume = lattice.volume[grid.id(node) - lattice.first_id] * grid.cell_volume();
  for (int side = 0; side < grid.sides(); ++side) {
    if (grid.on_face(node, side)) continue;
    const int axis = side_axis(side);
    const Node lower = side_sign(side) < 0 ? neighbour(node, side) : node;
    const double fraction = lattice.aperture[axis][grid.id(lower) - lattice.first_id];
    cell.apertures()[side] = {fraction * grid.cell_volume() / grid.spacing(axis),
                              whole.apertures()[side].centre};
  }
  return cell;
}

}  // namespace phifd
