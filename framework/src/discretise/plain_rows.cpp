// The rows and networks that the host supplies for the inside nodes of a slab.
#include "discretise/face_fluxes.hpp"
#include "discretise/lattice.hpp"
#include "discretise/slab_rows.hpp"
#include "geometry/staircase.hpp"
#include "phifd/finite_volume.hpp"

namespace phifd {
namespace {

/// The nodes that are on a box face or next to one.
NodeSet box_margin(const Grid& grid, Range slab) {
  NodeSet margin(grid, slab);
  const Range lines = grid.lines(slab);
  const Index width = grid.nodes(0);
  for (Index line = lines.begin; line < lines.end; ++line) {
    const Node start = grid.line_start(line);
    bool whole = width < 5;
    for (int axis = 1; axis < grid.dimension(); ++axis) {
      whole = whole || start[axis] < 2 || start[axis] > grid.cells(axis) - 2;
    }
    margin.append(line, {0, whole ? width : 2});
    if (!whole) margin.append(line, {width - 2, width});
  }
  return margin;
}

/// Takes the balances of whole cells. Where the strategy has written a row, only the network is
/// kept. Under a strategy's own interior scheme, that scheme's row takes the balance's place.
class PlainRows : public Rows {
 public:
  PlainRows(const Domain& domain, const StrategyTraits& traits, const Equation& equation,
            const Interior& interior, SlabRows& rows)
      : domain_(domain),
        traits_(traits),
        grid_(domain.grid()),
        equation_(equation),
        interior_(interior),
        rows_(rows),
        written_(rows.written(row_of_)) {}

  const NodeSet& written() const { return written_; }

  void add(std::span<const ControlVolume> cells) {
    if (!interior_.is_standard) {
      PointList points;
      for (const ControlVolume& cell : cells) {
        if (written_.contains(cell.node) || grid_.on_box(cell.node)) continue;
        for (const StencilEntry& entry : interior_.scheme.mass)
          points.add(grid_.position(cell.node + entry.step));
      }
      c_ = equation_.c_at(grid_, points);
      f_ = equation_.f_at(grid_, points);
      taken_ = 0;
    }
    write_balances(grid_, equation_, cells, *this);
  }

  void write(Row& row) override {
    if (const Index number = written_.find(row.node); number >= 0) {
      Resistors resistors = row.resistors.value_or(Resistors{});
      resistors.exact = false;
      rows_.set_resistors(row_of_[number], row.node, resistors);
      return;
    }
    if (!interior_.is_standard && !grid_.on_box(row.node)) {
      row.terms.clear();
      row.data.clear();
      row.rhs = 0;
      row.sum = 0;
      for (const StencilEntry& entry : interior_.scheme.diffusion)
        row.add(row.node + entry.step, interior_.k * entry.weight);
      for (const StencilEntry& entry : interior_.scheme.mass) {
        row.add(row.node + entry.step, entry.weight * c_[taken_]);
        *row.sum += entry.weight * c_[taken_];
        row.add_data(sample_f(grid_.position(row.node + entry.step), f_[taken_++]), entry.weight);
      }
    }
    rows_.write(row);
  }

  void mark(const Node& node, const std::string& name) override { rows_.mark(node, name); }
  void add_flux(Surface surface, double constant, std::span<const Term> terms) override {
    rows_.add_flux(surface, constant, terms);
  }
  void add_known_volume(double volume, double u) override { rows_.add_known_volume(volume, u); }
  void add_flux_form(Surface surface, const Row& form) override {
    rows_.add_flux_form(surface, form);
    if (!traits_.gives_integrals && has_exact_balance(domain_, traits_.order, form.node))
      rows_.tally_flux(surface, form);
  }
  DataValue sample_f(const Point& at, double value) override { return rows_.sample_f(at, value); }
  DataValue sample_g(const Site& site, double value) override {
    return rows_.sample_g(site, value);
  }

 private:
  const Domain& domain_;
  const StrategyTraits& traits_;
  const Grid& grid_;
  const Equation& equation_;
  const Interior& interior_;
  SlabRows& rows_;
  std::vector<Index> row_of_;
  NodeSet written_;
  std::vector<double> c_, f_;
  std::size_t taken_ = 0;
};

/// Lets the network leak through the cut edges that end on a Robin or Dirichlet surface.
void add_leaks(const CutGeometry& geometry, const Equation& equation, Range slab, SlabRows& rows) {
  // The network need only resemble the rows, and is better conditioned without extreme cuts.
  constexpr double least_fraction = 0.25;
  constexpr double least_slant = 1e-3;
  if (!equation.immersed_has(ConditionType::robin) &&
      !equation.immersed_has(ConditionType::dirichlet))
    return;
  const Grid& grid = geometry.grid();
  const std::vector<CutGeometry::Edge> edges = geometry.edges(slab);
  std::vector<Site> sites;
  sites.reserve(edges.size());
  for (const CutGeometry::Edge& edge : edges) sites.push_back(geometry.site(edge));
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);

  std::vector<Index> row_of;
  const NodeSet written = rows.written(row_of);
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const Crossing& crossing = edges[i].crossing;
    const int axis = side_axis(crossing.side);
    const double h = grid.spacing(axis);
    Condition condition = conditions[i];
    condition.a = std::abs(condition.a);
    if (condition.a == 0) continue;
    const EmbeddedFace face{sites[i].surface, condition, 1 / h,
                            h * std::max(crossing.fraction, least_fraction),
                            std::max(std::abs(sites[i].normal[axis]), least_slant)};
    rows.anchor(row_of[written.find(crossing.node)], face.transfer() * condition.a);
  }
}

/// The cells that a lattice cannot hold, since a face of the box does not insulate them. The
/// insulated surfaces are only noted as reached.
NodeSet beyond_lattice(const Domain& domain, const Equation& equation, const Lattice& lattice,
                       SlabRows& rows) {
  const Grid& grid = domain.grid();
  const Range slab = rows.slab();
  NodeSet cells(grid, slab);
  for (int side = 0; side < grid.sides(); ++side) {
    const NodeSet face = rows.unknowns.on_face(side, slab);
    if (!equation.condition(side).insulates()) cells = cells | face;
    for (Index i = 0; i < face.size() && !rows.reached[side]; ++i)
      rows.reached[side] = cut_control_volume(domain, face.node(i)).apertures()[side].area > 0;
  }
  if (lattice.is_whole()) return cells;  // the strategy has seen the walls
  const NodeSet near = domain.near_boundary().slice(slab) & rows.unknowns;
  for (Index i = 0; i < near.size() && !rows.reached[immersed_surface]; ++i) {
    std::vector<Facet> facets;
    cut_control_volume(domain, near.node(i), &facets);
    rows.reached[immersed_surface] = !facets.empty();
  }
  return cells;
}

}  // namespace

void complete_slab(const CutGeometry& geometry, const Equation& equation, const Interior& interior,
                   const StrategyTraits& traits, Range slab, SlabRows& rows) {
  const Domain& domain = geometry.domain();
  const Grid& grid = domain.grid();
  PlainRows plain(domain, traits, equation, interior, rows);
  const Lattice* lattice = interior.lattice.get();
  rows.regular = NodeSet(grid, slab);
  NodeSet rest;
  if (lattice != nullptr) {
    rows.unknowns = wet_nodes(domain, *lattice, slab);
    rest = beyond_lattice(domain, equation, *lattice, rows);
  } else {
    const NodeSet inside = domain.inside().slice(slab);
    rows.unknowns = inside | plain.written();
    if (equation.k.constant() && equation.c.constant()) {
      rows.regular = domain.inside().eroded(steps_of(interior.scheme.diffusion), slab) -
                     box_margin(grid, slab) - plain.written();
    }
    rest = inside - rows.regular;
  }
  if (traits.gives_network) rest = rest - plain.written();
  if (!equation.k.constant() || !equation.c.constant())
    rows.reserve(rest.size(), std::ssize(interior.scheme.diffusion));

  const auto cell_of = [&](const Node& node) {
    if (lattice != nullptr) return lattice_cell(domain, *lattice, node);
    return grid.is_centred() ? step_cell(domain, node, nullptr) : ControlVolume::whole(grid, node);
  };
  constexpr std::size_t batch = 256;
  std::vector<ControlVolume> cells;
  rest.for_each(slab, [&](const Node& node, Index number) {
    cells.push_back(cell_of(node));
    if (cells.size() < batch && number + 1 < rest.size()) return;
    plain.add(cells);
    cells.clear();
  });
  if (!traits.gives_network) add_leaks(geometry, equation, slab, rows);
}

}  // namespace phifd
