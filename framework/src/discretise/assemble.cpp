#include <fmt/format.h>

#include <limits>
#include <numeric>

#include "base/call_plugin.hpp"
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "discretise/interior_rows.hpp"
#include "discretise/lattice.hpp"
#include "discretise/nodal_integrals.hpp"
#include "discretise/periodic_rows.hpp"
#include "discretise/traits.hpp"

namespace phifd {
namespace {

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
  const auto [first, total] = number_across_ranks(team, system.owned.size());
  system.global_size = total;
  system.global_offset = first - system.owned.begin;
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
void join_rows(Slabs& slabs, LinearSystem& system, std::span<double> rhs) {
  Band& band = system.band;
  Network& network = system.network;
  std::size_t rows = 0;
  std::size_t entries = 0;
  for (const auto& slab : slabs) {
    rows += slab->node_id.size();
    entries += slab->entries.column.size();
  }
  band.start.reserve(rows + 1);
  reserve_to_fill(band.column, entries);
  reserve_to_fill(band.value, entries);
  reserve_to_fill(network.conductances(), rows * network.steps.size());
  band.sum.reserve(rows);
  band.mass.reserve(rows);
  band.scale.assign(rows, 1);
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
    append(band.mass, slab->mass);
    append(band.is_anchored, slab->is_anchored);
    slab.reset();  // so that the rows never stand twice in memory
  }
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
      for (const auto& [of, volume] : slab->flux_volumes[s])
        fluxes[s].volumes.push_back({number(of), volume});
    }
  }
  return fluxes;
}

/// Nothing unless every slab of every rank has a valid map.
std::optional<DataMaps> join_data_maps(const Slabs& slabs, const Equation& equation,
                                       const Interior& interior, Team& team) {
  DataMaps maps;
  for (const auto& slab : slabs) {
    if (!slab->data_map || !slab->data_map->is_valid()) break;
    maps.by_slab.push_back(std::move(*slab->data_map));
    maps.by_slab.back().number_rows(slab->node_id);
  }
  if (maximum(team, static_cast<double>(slabs.size() - maps.by_slab.size())) > 0)
    return std::nullopt;
  for (Surface s = 0; s < equation.surfaces() && interior.lattice; ++s) {
    if (equation.condition(s).insulates()) maps.unmapped.push_back(s);
  }
  return maps;
}

Slabs write_slabs(const Geometries& geometries, const Equation& equation, const Interior& interior,
                  const Named<BoundaryStrategy>& strategy, const StrategyTraits& traits,
                  bool records_data) {
  const Domain& domain = geometries.padded.domain();
  const bool is_cut_already = interior.lattice && !interior.lattice->is_whole();
  return map_slabs(domain.owned(), [&](Range slab) {
    auto rows = std::make_unique<SlabRows>(domain, equation, interior, slab, traits, records_data);
    if (!interior.lattice)
      rows->reserve(domain.near_boundary().numbers(slab).size(),
                    std::ssize(interior.scheme.diffusion));
    call_plugin(strategy.name, [&] {
      if (!is_cut_already) strategy.object->assemble(domain, equation, slab, *rows);
      complete_slab(geometries.padded, equation, interior, *strategy.object, traits, *rows);
    });
    return rows;
  });
}

std::vector<SeamTerm<Unknown>> numbered(const std::vector<SeamTerm<Index>>& terms,
                                        const NodeSet& unknowns) {
  const auto number = [&](Index id) {
    return static_cast<Unknown>(unknowns.find(unknowns.grid().node(id)));
  };
  std::vector<SeamTerm<Unknown>> all;
  for (const auto& [row, column, weight, periods, is_balance] : terms)
    all.push_back({number(row), number(column), weight, periods, is_balance});
  return all;
}

}  // namespace

Discretisation discretise(const Geometries& geometries, const Equation& equation,
                          const Named<BoundaryStrategy>& strategy, const Storage& storage,
                          Team& team) {
  const CutGeometry& geometry = geometries.plain;
  const Domain& domain = geometry.domain();
  const Domain& padded = geometries.padded.domain();
  const StrategyTraits traits = traits_of(strategy, padded.grid(), equation);
  const bool records_data = storage.keeps_data_maps && traits.records_data;
  Interior interior = describe_interior(padded, equation, traits, records_data, team);

  // The rows, by slab.
  Slabs slabs = write_slabs(geometries, rounded_as(interior.lattice, interior.k, equation),
                            interior, strategy, traits, records_data);
  const std::vector<SeamTerm<Index>> seam = fold_periods(padded, domain, interior.magnitude, slabs);
  interior.lattice = one_period_of(std::move(interior.lattice), padded.grid(), domain);

  // The unknowns' numbers, and then the integrals over them.
  LinearSystem system;
  number_unknowns(domain, slabs, team, system);
  set_stencils(interior, equation, system);
  const std::vector<bool> reached = reached_surfaces(geometry, traits, slabs, team);
  const NodalIntegrals nodal(geometry, equation, system.unknowns, traits, reached, team);

  parallel_for(std::ssize(slabs), [&](Index s) {
    SlabRows& slab = *slabs[s];
    call_plugin(strategy.name, [&] { renumber(slab, system.unknowns); });
    slab.quadrature = traits.gives_integrals ? weights_of_cells(slab, interior, system.unknowns)
                                             : nodal.integrate(slab);
  });

  // All slabs together.
  InteriorLoad interior_load = add_interior_rows(slabs, equation, interior, system);
  const double least_k = interior.k * measure_contrast(slabs, team, system);
  Load load{interior_load(domain, equation, system.unknowns),
            {std::vector<double>(equation.surfaces())}};
  Quadrature quadrature;
  Marks marks;
  for (const std::string& name : traits.marks) marks[name] = {};
  double volume = 0;
  double rounded_off = 0;
  std::vector<EliminatedCell> eliminated;
  for (const auto& slab : slabs) {
    quadrature.append(slab->quadrature);
    load.integrals += slab->integrals;
    volume += slab->eliminated_volume;
    rounded_off += slab->volume_rounded_off;
    append(eliminated, slab->eliminated_cells);
    for (const auto& [name, nodes] : slab->marks) append(marks[name], nodes);
  }
  if (!interior.weights.are_all_one())
    quadrature.weigh(system.unknowns, interior.weights.of_cells());
  volume = sum(team, volume + quadrature.total(system.owned) * domain.grid().cell_volume());
  auto fluxes =
      call_plugin(strategy.name, [&] { return join_fluxes(slabs, reached, system.unknowns); });
  auto data_maps = join_data_maps(slabs, equation, interior, team);

  join_rows(slabs, system, load.rhs);
  RowFacts facts{.columns_sum_to_zero = traits.conserves_flux};
  for (int side = 0; side < domain.grid().sides(); ++side)
    facts.dirichlet_sides |=
        equation.condition(side).type == ConditionType::dirichlet ? 1U << side : 0;
  SolvableSystem matrix(std::move(system), facts, quadrature, storage.forms, team);
  Operator op{traits,
              least_k,
              std::move(quadrature),
              volume,
              std::move(matrix),
              std::move(fluxes),
              std::move(marks),
              std::move(interior_load),
              std::move(data_maps),
              interior.lattice != nullptr,
              sum(team, rounded_off)};
  op.seam = numbered(seam, op.system().unknowns);
  op.eliminated_cells = std::move(eliminated);
  if (traits.gives_integrals) add_seam_fluxes(op);
  finish_load(op, equation.drop, load);
  return {std::move(op), std::move(load)};
}

}  // namespace phifd
