#include "discretise/lattice.hpp"

#include "base/slabs.hpp"
#include "geometry/wet_fractions.hpp"
#include "phifd/material_map.hpp"
#include "phifd/topology.hpp"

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

std::shared_ptr<Lattice> with_apertures(const Domain& domain) {
  const Grid& grid = domain.grid();
  auto lattice = std::make_shared<Lattice>();
  lattice->first_id = (domain.window().begin - 1) * grid.layer_size();
  const Index size = (domain.window().size() + 1) * grid.layer_size() + Lattice::padding;
  for (int axis = 0; axis < grid.dimension(); ++axis) lattice->aperture[axis] = Buffer<float>(size);
  return lattice;
}

/// For each axis and each pair of materials, the conductance between two voxels over that in `k`.
std::vector<float> pair_conductances(const MaterialMap& map, double k) {
  std::vector<float> table;
  for (int axis = 0; axis < map.grid().dimension(); ++axis) {
    for (int pair = 0; pair < map.size() * map.size(); ++pair) {
      double resistance = 0;
      for (const int m : {pair / map.size(), pair % map.size()}) {
        resistance += 0.5 / map[m].k[axis].constant().value();
        if (pair / map.size() != pair % map.size())
          resistance += map[m].resistance / map.grid().spacing(axis);
      }
      table.push_back(static_cast<float>(1 / (k * resistance)));
    }
  }
  return table;
}

std::shared_ptr<const Lattice> lattice_of_materials(const MaterialMap& map, double k) {
  const Domain& domain = map.domain();
  const Grid& grid = domain.grid();
  const std::vector<float> table = pair_conductances(map, k);

  const std::shared_ptr<Lattice> lattice = with_apertures(domain);
  const Index count = map.size();
  for_each_slab(domain.owned().grown(1).within(grid.layers()), [&](Range slab) {
    for (Index line = grid.lines(slab).begin; line < grid.lines(slab).end; ++line) {
      const Node start = grid.line_start(line);
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        if (axis > 0 && grid.on_face(start, 2 * axis + 1)) continue;
        const Index next_line = grid.line(shifted(start, axis, 1));
        const Index shift = axis == 0 ? 1 : 0;
        const std::uint8_t* own = map.on_line(line).data();
        const std::uint8_t* next = map.on_line(next_line).data() + shift;
        const float* pairs = &table[axis * count * count];
        float* aperture = &lattice->aperture[axis][line * grid.nodes(0) - lattice->first_id];
        const std::span<const Run> runs = domain.inside().runs(line);
        const std::span<const Run> others = domain.inside().runs(next_line);
        for (auto a = runs.begin(), b = others.begin(); a != runs.end() && b != others.end();) {
          for (Index i = std::max(a->begin, b->begin); i < std::min(a->end, b->end) - shift; ++i)
            aperture[i] = pairs[own[i] * count + next[i]];
          a->end < b->end ? ++a : ++b;
        }
      }
    }
  });
  return lattice;
}

std::shared_ptr<const Lattice> cut_lattice(const Domain& domain) {
  const Grid& grid = domain.grid();
  const std::shared_ptr<Lattice> lattice = with_apertures(domain);
  lattice->volume = Buffer<float>(std::ssize(lattice->aperture[0]));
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

/// Between two voxels, the conductivity that a lattice holds in single precision.
class LatticeConductivity : public SubgridConductivity {
 public:
  LatticeConductivity(const Equation& equation, std::shared_ptr<const Lattice> lattice, double k)
      : exact_(equation.subgrid_k),
        grid_(equation.material_map->grid()),
        lattice_(std::move(lattice)),
        k_(k) {}

  std::optional<double> across(const Node& node, int side,
                               const std::optional<Point>& centroid) const override {
    const Node lower = side_sign(side) < 0 ? neighbour(node, side) : node;
    const float aperture =
        grid_.contains(lower)
            ? lattice_->aperture[side_axis(side)][grid_.id(lower) - lattice_->first_id]
            : 0;
    return aperture > 0 ? k_ * aperture : exact_->across(node, side, centroid);
  }
  double along(const Point& from, const Point& to) const override {
    return exact_->along(from, to);
  }
  std::optional<Coating> towards(const Node& node, const Site& site,
                                 double distance) const override {
    return exact_->towards(node, site, distance);
  }

 private:
  std::shared_ptr<const SubgridConductivity> exact_;
  Grid grid_;
  std::shared_ptr<const Lattice> lattice_;
  double k_;
};

}  // namespace

Equation rounded_as(const std::shared_ptr<const Lattice>& lattice, double k, Equation equation) {
  if (lattice && equation.material_map)
    equation.subgrid_k = std::make_shared<LatticeConductivity>(equation, lattice, k);
  return equation;
}

std::shared_ptr<const Lattice> make_lattice(const Domain& domain, const Equation& equation,
                                            double k) {
  if (equation.material_map) return lattice_of_materials(*equation.material_map, k);
  return domain.grid().is_centred() ? std::make_shared<Lattice>() : cut_lattice(domain);
}

std::shared_ptr<const Lattice> one_period_of(std::shared_ptr<const Lattice> lattice,
                                             const Grid& padded, const Domain& domain) {
  const Grid& grid = domain.grid();
  const Topology topology(grid);
  const std::vector<int> seam_axes = topology.seam_axes();
  if (!lattice || !lattice->has_apertures() || seam_axes.empty()) return lattice;
  const std::shared_ptr<Lattice> own = with_apertures(domain);
  if (!lattice->is_whole()) own->volume = Buffer<float>(std::ssize(own->aperture[0]));
  for_each_slab(domain.owned().grown(1).within(grid.layers()), [&](Range slab) {
    for (Index line = grid.lines(slab).begin; line < grid.lines(slab).end; ++line) {
      const Node start = grid.line_start(line);
      const Index from = padded.id(topology.on(padded, start)) - lattice->first_id;
      const Index to = grid.id(start) - own->first_id;
      for (int axis = 0; axis < grid.dimension(); ++axis)
        std::copy_n(&lattice->aperture[axis][from], grid.nodes(0), &own->aperture[axis][to]);
      if (lattice->is_whole()) continue;
      // A cell on a seam lies half at its node and half at that node's image.
      const std::span volume(&own->volume[to], grid.nodes(0));
      float share = 1;
      for (const int axis : seam_axes)
        share /= axis > 0 && start[axis] % topology.period(axis) == 0 ? 2 : 1;
      for (Index i = 0; i < grid.nodes(0); ++i) volume[i] = share * lattice->volume[from + i];
      if (topology.period(0) > 0) {
        volume.front() /= 2;
        volume.back() /= 2;
      }
    }
  });
  return own;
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
