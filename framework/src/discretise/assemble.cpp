#include <fmt/format.h>

#include <limits>
#include <numeric>

#include "base/call_plugin.hpp"
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "discretise/lattice.hpp"
#include "discretise/nodal_integrals.hpp"
#include "discretise/slab_rows.hpp"
#include "discretise/traits.hpp"

namespace phifd {
namespace {

using Slabs = std::vector<std::unique_ptr<SlabRows>>;

/// k and |c| at one node in the domain. Only their size matters.
std::pair<double, double> typical_coefficients(const Domain& domain, const Equation& equation,
                                               Team& team) {
  double k = equation.k.constant().value_or(0);
  double c = equation.c.constant().value_or(0);
  if (const NodeSet& inside = domain.inside(); inside.size() > 0) {
    PointList point;
    point.add(domain.grid().position(inside.node(inside.size() / 2)));
    k = equation.k_at(domain.grid(), point)[0];
    c = equation.c_at(domain.grid(), point)[0];
  }
  k = maximum(team, k);
  return {k > 0 ? k : 1, maximum(team, std::abs(c))};
}

Interior describe_interior(const Domain& domain, const Equation& equation,
                           const StrategyTraits& traits, Team& team) {
  const Stencil standard = standard_laplacian(domain.grid());
  const InteriorScheme scheme = traits.interior.value_or(InteriorScheme{standard, {{Node{}, 1}}});
  // A negative conductance, as on cells of a high aspect ratio, could make the network indefinite.
  const bool is_network = std::all_of(scheme.diffusion.begin() + 1, scheme.diffusion.end(),
                                      [](const StencilEntry& entry) { return entry.weight <= 0; });
  const Stencil& conductances = is_network ? scheme.diffusion : standard;
  const auto [k, c] = typical_coefficients(domain, equation, team);
  return {scheme,
          !traits.interior,
          {conductances.begin() + 1, conductances.end()},
          k,
          k * standard[0].weight + c};
}

/// The owned unknowns of all slabs, and those of other ranks that lie in the halo.
NodeSet collect_unknowns(const Domain& domain, const Slabs& slabs, Team& team) {
  struct Span {
    Index line;
    Range x;
  };
  const Grid& grid = domain.grid();
  if (team.size() == 1) {
    std::vector<NodeSet> parts;
    for (const auto& slab : slabs) parts.push_back(std::move(slab->unknowns));
    return NodeSet::joined(grid, domain.window(), parts);
  }
  const std::vector<Range> windows = gather(team, std::vector{domain.window()});
  std::vector<std::string> outgoing;
  for (const Range& window : windows) {
    std::vector<Span> spans;
    for (const auto& slab : slabs) {
      slab->unknowns.for_each_run(window, [&](const Node& first, const Run& run) {
        spans.push_back({grid.line(first), {run.begin, run.end}});
      });
    }
    outgoing.push_back(to_bytes<Span>(spans));
  }
  NodeSet unknowns(grid, domain.window());
  for (const std::string& bytes : exchange(team, std::move(outgoing))) {
    for (const Span& span : from_bytes<Span>(bytes)) unknowns.append(span.line, span.x);
  }
  return unknowns;
}

void number_unknowns(const Domain& domain, const Slabs& slabs, Team& team, LinearSystem& system) {
  system.unknowns = collect_unknowns(domain, slabs, team);
  system.owned = system.unknowns.numbers(domain.owned());
  const std::vector<Index> counts = gather(team, std::vector{system.owned.size()});
  system.global_size = std::accumulate(counts.begin(), counts.end(), Index{0});
  system.global_offset =
      std::accumulate(counts.begin(), counts.begin() + team.rank(), -system.owned.begin);
  if (system.global_size == 0) {
    const std::string& contents = domain.shape().contents;
    throw InputError(
        "the domain is empty: it is the set phi < 0, and no grid node lies in it. Check the sign "
        "of phi (geometry.invert = true flips it), grid.box, and that grid.n resolves the shape" +
        (contents.empty() ? "" : ". As for the file, " + contents));
  }
  if (system.size() > std::numeric_limits<Unknown>::max()) {
    throw InputError(fmt::format("one process holds at most {} unknowns, not {}; use more ranks",
                                 std::numeric_limits<Unknown>::max(), system.size()));
  }
}

void set_stencil(const Interior& interior, double c, LinearSystem& system) {
  system.magnitude = interior.magnitude;
  system.stencil_sum = c;
  system.lattice = interior.lattice;
  system.stencil = interior.scheme.diffusion;
  for (StencilEntry& entry : system.stencil) {
    entry.weight *= interior.k;
    for (const StencilEntry& mass : interior.scheme.mass)
      entry.weight += mass.step == entry.step ? c * mass.weight : 0;
  }
  Network& network = system.network;
  network.steps = steps_of(interior.conductances);
  for (const StencilEntry& entry : interior.conductances) {
    network.regular_conductances().push_back(
        static_cast<float>(-interior.k * entry.weight / interior.magnitude));
  }
  network.regular_diagonal_term() = static_cast<float>(std::abs(c) / interior.magnitude);
}

std::vector<StencilRun> stencil_runs(const NodeSet& regular, const LinearSystem& system) {
  std::vector<StencilRun> runs;
  regular.for_each_run(regular.layers(), [&](const Node& first, const Run& run) {
    StencilRun& added = runs.emplace_back();
    added.first = static_cast<Unknown>(system.unknowns.find(first));
    added.length = static_cast<Unknown>(run.end - run.begin);
    for (const StencilEntry& entry : system.stencil) {
      if (entry.step[0] != 0) continue;
      added.beside[StencilRun::slot(entry.step)] =
          static_cast<Unknown>(system.unknowns.find(first + entry.step));
    }
  });
  return runs;
}

/// Turns the node ids of a slab's rows into the numbers of unknowns, in place.
void renumber(SlabRows& slab, const NodeSet& unknowns) {
  const Grid& grid = unknowns.grid();
  Node node{};
  Index line_begin = 0;
  for (Index r = 0; r < slab.entries.rows(); ++r) {
    const Index own = slab.node_id[r];
    for (Index e = slab.entries.start[r]; e < slab.entries.start[r + 1]; ++e) {
      const Index id = own + slab.entries.column[e];
      // Only another line needs the divisions.
      node = id >= line_begin && id < line_begin + grid.nodes(0)
                 ? Node{id - line_begin, node[1], node[2]}
                 : grid.node(id);
      line_begin = id - node[0];
      const Index number = unknowns.find(node);
      if (number < 0) {
        throw std::logic_error(fmt::format(
            "the row at {} needs the node at {}, which is not inside and was given no row",
            grid.describe(grid.position(grid.node(own))),
            grid.describe(grid.position(grid.node(id)))));
      }
      slab.entries.column[e] = static_cast<Unknown>(number);
      if (id == own) slab.node_id[r] = number;
    }
  }
}

template <class T>
void append(std::vector<T>& to, const std::vector<T>& from) {
  to.insert(to.end(), from.begin(), from.end());
}

/// The volumes that a strategy gave its rows, as quadrature weights.
Quadrature weights_of_rows(const SlabRows& slab) {
  std::vector<Index> order(slab.node_id.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](Index r) { return slab.volume[r] == 1; });
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return slab.node_id[a] < slab.node_id[b]; });
  Quadrature quadrature;
  for (const Index r : order) quadrature.set(slab.node_id[r], slab.volume[r]);
  return quadrature;
}

Quadrature weights_of_lattice(const Lattice& lattice, const NodeSet& unknowns, Range slab) {
  Quadrature quadrature;
  unknowns.for_each(slab, [&](const Node& node, Index number) {
    quadrature.set(number, lattice.volume[unknowns.grid().id(node) - lattice.first_id]);
  });
  return quadrature;
}

/// Whether each surface is reached, on any rank.
std::vector<bool> reached_surfaces(const CutGeometry& geometry, const StrategyTraits& traits,
                                   const Slabs& slabs, Team& team) {
  std::vector<double> count(slabs[0]->reached.size());
  for (Surface s = 0; s < std::ssize(count); ++s) {
    count[s] = !traits.gives_integrals && geometry.reaches(s) ? 1 : 0;
    for (const auto& slab : slabs) count[s] += slab->reached[s] ? 1 : 0;
  }
  count = sum(team, count);
  return {count.begin(), count.end()};
}

/// Moves the slabs' rows into the band, and their right-hand sides into `rhs`.
RowFacts join_rows(Slabs& slabs, LinearSystem& system, std::span<double> rhs) {
  Band& band = system.band;
  Network& network = system.network;
  RowFacts facts;
  std::size_t rows = 0;
  std::size_t entries = 0;
  for (const auto& slab : slabs) {
    rows += slab->node_id.size();
    entries += slab->entries.column.size();
  }
  band.start.reserve(rows + 1);
  band.column.reserve(entries);
  band.value.reserve(entries);
  network.conductances().reserve(rows * network.steps.size());
  band.sum.reserve(rows);
  facts.mass.reserve(rows);
  for (auto& slab : slabs) {
    const Index base = band.start.back();
    for (Index r = 0; r < slab->entries.rows(); ++r) {
      band.start.push_back(base + slab->entries.start[r + 1]);
      band.unknown.push_back(static_cast<Unknown>(slab->node_id[r]));
      rhs[slab->node_id[r]] = slab->rhs[r];
    }
    append(band.column, slab->entries.column);
    append(band.value, slab->entries.value);
    append(network.conductances(), slab->network.conductances());
    append(network.diagonal_terms(), slab->network.diagonal_terms());
    append(network.role, slab->network.role);
    append(band.sum, slab->sum);
    append(facts.mass, slab->mass);
    append(facts.is_anchored, slab->is_anchored);
    slab.reset();  // so that the rows never stand twice in memory
  }
  return facts;
}

std::vector<FluxFunctional> join_fluxes(const Slabs& slabs, const std::vector<bool>& reached,
                                        const NodeSet& unknowns) {
  const auto number = [&](Index id) {
    const Index unknown = unknowns.find(unknowns.grid().node(id));
    if (unknown < 0) throw std::logic_error("a flux refers to a node that is no unknown");
    return static_cast<Unknown>(unknown);
  };
  std::vector<FluxFunctional> fluxes(reached.size());
  for (std::size_t s = 0; s < fluxes.size(); ++s) {
    fluxes[s].reached = reached[s];
    std::size_t terms = 0;
    for (const auto& slab : slabs) terms += slab->flux_terms[s].size();
    fluxes[s].terms.reserve(terms);
    for (const auto& slab : slabs) {
      for (const auto& [to, from, weight] : slab->flux_terms[s])
        fluxes[s].terms.push_back({number(to), from < 0 ? -1 : number(from), weight});
    }
  }
  return fluxes;
}

/// Sets the system's contrast, and returns the least k over the typical one.
double measure_contrast(const RowFacts& facts, Team& team, LinearSystem& system) {
  constexpr double whole = 0.999;  // a cut cell's small conductances are matched by its small size
  const std::vector<float>& regular = system.network.regular_conductances();
  const std::size_t axes = system.unknowns.grid().sides();  // a compact stencil's diagonals follow
  float least = 1;
  float most = 1;
  for (Index r = 0; r < system.band.rows(); ++r) {
    const float* own = &system.network.conductances()[r * regular.size()];
    for (std::size_t i = 0; i < std::min(axes, regular.size()) && facts.mass[r] > whole; ++i) {
      if (own[i] == 0) continue;
      least = std::min(least, own[i] / regular[i]);
      most = std::max(most, own[i] / regular[i]);
    }
  }
  const Grid& grid = system.unknowns.grid();
  const double lowest = minimum(team, least);
  system.contrast =
      maximum(team, most) / lowest * std::pow(grid.max_spacing() / grid.min_spacing(), 2);
  return lowest;
}

/// Nothing unless every slab of every rank has a valid map.
std::optional<std::vector<DataMap>> join_data_maps(const Slabs& slabs, Team& team) {
  std::vector<DataMap> maps;
  for (const auto& slab : slabs) {
    if (!slab->data_map || !slab->data_map->is_valid()) break;
    maps.push_back(std::move(*slab->data_map));
    maps.back().number_rows(slab->node_id);
  }
  if (maximum(team, static_cast<double>(slabs.size() - maps.size())) > 0) return std::nullopt;
  return maps;
}

}  // namespace

Discretisation discretise(const CutGeometry& geometry, const Equation& equation,
                          const Named<BoundaryStrategy>& strategy, bool keep_data_maps,
                          const RegularSystem::KeepsLattice& keeps_lattice, Team& team) {
  const Domain& domain = geometry.domain();
  const StrategyTraits traits = traits_of(strategy, domain.grid(), equation);
  const bool records_data = keep_data_maps && traits.records_data;
  Interior interior = describe_interior(domain, equation, traits, team);
  interior.lattice = lattice_for(domain, equation, traits, records_data);
  const bool is_cut_already = interior.lattice && !interior.lattice->is_whole();

  // The rows, by slab.
  Slabs slabs = map_slabs(domain.owned(), [&](Range slab) {
    auto rows = std::make_unique<SlabRows>(domain, equation, interior, slab, traits, records_data);
    if (!interior.lattice)
      rows->reserve(domain.near_boundary().numbers(slab).size(),
                    std::ssize(interior.scheme.diffusion));
    call_plugin(strategy.name, [&] {
      if (!is_cut_already) strategy.object->assemble(domain, equation, slab, *rows);
      complete_slab(geometry, equation, interior, traits, slab, *rows);
    });
    return rows;
  });

  // The unknowns' numbers, and then the integrals over them.
  LinearSystem system;
  number_unknowns(domain, slabs, team, system);
  set_stencil(interior, equation.c.constant().value_or(0), system);
  const std::vector<bool> reached = reached_surfaces(geometry, traits, slabs, team);
  const NodalIntegrals nodal(geometry, equation, system.unknowns, traits, reached, team);
  std::vector<std::vector<StencilRun>> runs(slabs.size());
  parallel_for(std::ssize(slabs), [&](Index s) {
    SlabRows& slab = *slabs[s];
    call_plugin(strategy.name, [&] { renumber(slab, system.unknowns); });
    runs[s] = stencil_runs(slab.regular, system);
    if (is_cut_already) {
      slab.quadrature = weights_of_lattice(*interior.lattice, system.unknowns, slab.slab());
    } else {
      slab.quadrature = traits.gives_integrals ? weights_of_rows(slab) : nodal.integrate(slab);
    }
  });

  // All slabs together.
  for (const std::vector<StencilRun>& part : runs) append(system.runs, part);
  Load load{stencil_rhs(domain, equation, system, interior.scheme.mass),
            {std::vector<double>(equation.surfaces())}};
  Quadrature quadrature;
  Marks marks;
  for (const std::string& name : traits.marks) marks[name] = {};
  double volume = 0;
  double rounded_off = 0;
  for (const auto& slab : slabs) {
    quadrature.append(slab->quadrature);
    load.integrals += slab->integrals;
    volume += slab->eliminated_volume;
    rounded_off += slab->volume_rounded_off;
    for (const auto& [name, nodes] : slab->marks) append(marks[name], nodes);
  }
  volume = sum(team, volume + quadrature.total(system.owned) * domain.grid().cell_volume());
  auto fluxes =
      call_plugin(strategy.name, [&] { return join_fluxes(slabs, reached, system.unknowns); });
  auto data_maps = join_data_maps(slabs, team);

  RowFacts facts = join_rows(slabs, system, load.rhs);
  facts.stencil_is_anchored = equation.c.constant() != 0.0;
  facts.columns_sum_to_zero = traits.conserves_flux;
  for (int side = 0; side < domain.grid().sides(); ++side)
    facts.dirichlet_sides |=
        equation.condition(side).type == ConditionType::dirichlet ? 1U << side : 0;
  const double least_k = interior.k * measure_contrast(facts, team, system);
  RegularSystem matrix(std::move(system), std::move(facts), quadrature, keeps_lattice, team);
  matrix.scale(load.rhs);
  return {{traits, interior.k, least_k, std::move(quadrature), volume, std::move(matrix),
           std::move(fluxes), std::move(marks), interior.scheme.mass, std::move(data_maps),
           interior.lattice != nullptr, sum(team, rounded_off)},
          std::move(load)};
}

}  // namespace phifd
