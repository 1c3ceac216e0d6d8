// The rows and networks that the host supplies for the inside nodes of a slab.
#include "discretise/face_fluxes.hpp"
#include "discretise/lattice.hpp"
#include "discretise/slab_rows.hpp"
#include "discretise/tolerances.hpp"
#include "geometry/staircase.hpp"
#include "phifd/finite_volume.hpp"
#include "phifd/material_map.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

/// By material, the nodes whose rows can be runs: their stencil lies inside the domain, within one
/// material, and two nodes from the ends of the grid or of its period.
std::vector<NodeSet> nodes_of_runs(const Domain& domain, const Equation& equation,
                                   const Interior& interior, const NodeSet& written) {
  const Range slab = written.layers();
  std::vector<NodeSet> in_runs(interior.materials.size(), NodeSet(domain.grid(), slab));
  const std::vector<Node> steps = steps_of(interior.scheme.diffusion);
  NodeSet plain =
      (domain.inside().eroded(steps, slab) & one_period(domain.grid(), slab, 2)) - written;
  const auto is_written = [&](int m) { return interior.materials[m].form == RowForm::written; };
  const MaterialMap* map = equation.material_map.get();
  if (map == nullptr) return is_written(0) ? in_runs : std::vector{std::move(plain)};
  plain = plain - map->mixed();
  const std::vector<NodeSet> by_material = map->nodes_by_material(slab.grown(1));
  for (int m = 0; m < map->size(); ++m) {
    if (!is_written(m) && by_material[m].size() > 0)
      in_runs[m] = plain & by_material[m].eroded(steps, slab);
  }
  return in_runs;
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

  /// Announces the nodes whose balances will come.
  void expect(const NodeSet& nodes, const BoundaryStrategy& strategy) {
    if (interior_.is_standard) return;
    scheme_ = strategy.interior_rows(domain_, equation_, interior_.scheme, nodes);
    if (!scheme_) throw std::logic_error("a strategy with an interior scheme must give its rows");
  }

  void write(Row& row) override {
    Resistors resistors = row.resistors.value_or(Resistors{});
    Index r = written_.find(row.node);
    if (r >= 0) {
      r = row_of_[r];
      resistors.exact = false;
    } else if (scheme_) {
      const bool is_scheme = scheme_->applies(row.node);
      if (is_scheme) scheme_->rewrite(row, *this);
      resistors.exact = resistors.exact && (is_scheme || grid_.on_box(row.node));
      row.resistors.reset();
      r = std::ssize(rows_.node_id);
      rows_.write(row);
    } else {
      return rows_.write(row);
    }
    rows_.set_resistors(r, row.node, resistors,
                        scheme_ ? conductivities(row.node, resistors) : std::span<const double>{});
  }

  void mark(const Node& node, const std::string& name) override { rows_.mark(node, name); }
  void add_flux(Surface surface, double constant, std::span<const Term> terms) override {
    rows_.add_flux(surface, constant, terms);
  }
  void add_known_volume(double volume, double u) override { rows_.add_known_volume(volume, u); }
  void add_flux_form(Surface surface, const Row& form) override {
    rows_.add_flux_form(surface, form);
    if (!traits_.gives_integrals && has_exact_balance(domain_, equation_, traits_, form.node))
      rows_.tally_flux(surface, form);
  }
  DataValue sample_f(const Point& at, double value) override { return rows_.sample_f(at, value); }
  DataValue sample_g(const Site& site, double value) override {
    return rows_.sample_g(site, value);
  }

 private:
  /// Along each step of the network. Across an interface, a step along an axis has the conductance
  /// of the cell's balance, and a diagonal one has none. The axes come first.
  std::span<const double> conductivities(const Node& node, const Resistors& balance) {
    along_steps_.clear();
    for (const StencilEntry& entry : interior_.conductances) {
      const auto side = std::ssize(along_steps_);
      const bool is_axis = side < grid_.sides() && entry.weight != 0;
      along_steps_.push_back(
          scheme_->conductivity(node, entry.step)
              .value_or(is_axis ? -balance.conductances()[side] / entry.weight : 0));
    }
    return along_steps_;
  }

  const Domain& domain_;
  const StrategyTraits& traits_;
  const Grid& grid_;
  const Equation& equation_;
  const Interior& interior_;
  SlabRows& rows_;
  std::vector<Index> row_of_;
  NodeSet written_;
  std::unique_ptr<InteriorRows> scheme_;
  std::vector<double> along_steps_;
};

/// Lets the network leak through the cut edges that end on a Robin or Dirichlet surface.
void add_leaks(const CutGeometry& geometry, const Equation& equation, Range slab, SlabRows& rows) {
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
    if (condition.a == 0 || grid.is_image(crossing.node)) continue;
    const EmbeddedFace face{
        sites[i].surface, condition, grid.weight(crossing.at[0]) / h,
        h * std::max(crossing.fraction, tolerance::least_leak_distance),
        std::max(std::abs(sites[i].normal[axis]), tolerance::least_leak_cosine)};
    rows.anchor(row_of[written.find(crossing.node)], face.transfer() * condition.a);
  }
}

/// The cells that a lattice cannot hold, since they have a neighbour across a seam or lie on a face
/// of the box that does not insulate them. The insulated surfaces are only noted as reached.
NodeSet beyond_lattice(const Domain& domain, const Equation& equation, const Lattice& lattice,
                       SlabRows& rows) {
  const Grid& grid = domain.grid();
  const Range slab = rows.slab();
  NodeSet cells = Topology(grid).beside_seams(rows.unknowns);
  for (int side = 0; side < grid.sides(); ++side) {
    const NodeSet face = rows.unknowns.on_face(side, slab);
    if (!equation.insulates_face(side)) cells = cells | face;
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
                   const BoundaryStrategy& strategy, const StrategyTraits& traits, SlabRows& rows) {
  const Domain& domain = geometry.domain();
  const Grid& grid = domain.grid();
  const Range slab = rows.slab();
  PlainRows plain(domain, traits, equation, interior, rows);
  const Lattice* lattice = interior.lattice.get();
  NodeSet rest;
  if (lattice != nullptr) {
    rows.unknowns = wet_nodes(domain, *lattice, slab) & one_period(grid, slab);
    rest = beyond_lattice(domain, equation, *lattice, rows);
  } else {
    rest = one_period(grid, slab) & domain.inside();
    rows.unknowns = rest | plain.written();
    rows.in_runs = nodes_of_runs(domain, equation, interior, plain.written());
    for (const NodeSet& own : rows.in_runs) rest = own.size() > 0 ? rest - own : rest;
  }
  if (traits.gives_network) rest = rest - plain.written();
  rows.reserve(rest.size(), std::ssize(interior.scheme.diffusion));
  plain.expect(rest, strategy);

  const auto cell_of = [&](const Node& node) {
    if (lattice != nullptr) return lattice_cell(domain, *lattice, node);
    return grid.is_centred() ? step_cell(domain, node, nullptr) : ControlVolume::whole(grid, node);
  };
  constexpr std::size_t batch = 256;
  std::vector<ControlVolume> cells;
  rest.for_each(slab, [&](const Node& node, Index number) {
    cells.push_back(cell_of(node));
    if (cells.size() < batch && number + 1 < rest.size()) return;
    write_balances(grid, equation, cells, plain);
    cells.clear();
  });
  if (!traits.gives_network) add_leaks(geometry, equation, slab, rows);
}

}  // namespace phifd
