#include <fmt/format.h>

#include <limits>
#include <numeric>

#include "base/call_plugin.hpp"
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "discretise/quadrature_weights.hpp"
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
    throw InputError(
        "the domain is empty: it is the set phi < 0, and no grid node lies in it. Check the sign "
        "of phi (geometry.invert = true flips it), grid.box, and that grid.n resolves the shape");
  }
  if (system.size() > std::numeric_limits<Unknown>::max()) {
    throw InputError(fmt::format("one process holds at most {} unknowns, not {}; use more ranks",
                                 std::numeric_limits<Unknown>::max(), system.size()));
  }
}

void set_stencil(const Interior& interior, double c, LinearSystem& system) {
  system.magnitude = interior.magnitude;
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

/// Turns a slab's node ids into the numbers of unknowns, in place.
void renumber(SlabRows& slab, const NodeSet& unknowns) {
  const Grid& grid = unknowns.grid();
  for (Index r = 0; r < slab.entries.rows(); ++r) {
    const Index own = slab.node_id[r];
    for (Index e = slab.entries.start[r]; e < slab.entries.start[r + 1]; ++e) {
      const Index id = own + slab.entries.column[e];
      const Index number = unknowns.find(grid.node(id));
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

/// Moves the slabs' rows into the band, freeing each slab as it goes.
void join_slabs(Slabs slabs, Discretisation& result) {
  Band& band = result.system.band;
  Network& network = result.system.network;
  std::size_t rows = 0;
  std::size_t entries = 0;
  for (const auto& slab : slabs) {
    rows += slab->node_id.size();
    entries += slab->entries.column.size();
  }
  band.column.reserve(entries);
  band.value.reserve(entries);
  network.conductances().reserve(rows * network.steps.size());
  for (auto& slab : slabs) {
    const Index base = band.start.back();
    for (Index r = 0; r < slab->entries.rows(); ++r) {
      const Index unknown = slab->node_id[r];
      band.start.push_back(base + slab->entries.start[r + 1]);
      band.unknown.push_back(static_cast<Unknown>(unknown));
      result.rhs[unknown] = slab->rhs[r];
      if (result.traits.gives_integrals) result.weight[unknown] = slab->weight[r];
    }
    append(band.column, slab->entries.column);
    append(band.value, slab->entries.value);
    append(network.conductances(), slab->network.conductances());
    append(network.diagonal_terms(), slab->network.diagonal_terms());
    append(network.role, slab->network.role);
    append(result.source, slab->source);
    result.tallies.add(slab->tallies);
    slab.reset();
  }
  band.scale.assign(rows, 1);
}

/// mass·f on the regular nodes. Evaluates f once a node, into `nodal` if neighbours need it too.
void fill_regular_rhs(const Domain& domain, const Equation& equation, const Stencil& mass,
                      const Slabs& slabs, Discretisation& result) {
  if (equation.f.constant() == 0.0 || result.system.runs.empty()) return;
  const LinearSystem& system = result.system;
  const auto evaluate = [&](const NodeSet& nodes, Range layers, Buffer<double>& values) {
    LinePoints points(domain.grid());
    nodes.for_each_run(layers, [&](const Node& first, const Run& run) {
      const std::vector<double> f =
          equation.f_at(domain.grid(), points(first, run.end - run.begin));
      std::copy(f.begin(), f.end(), &values[system.unknowns.find(first)]);
    });
  };
  if (mass.size() == 1) {
    parallel_for(std::ssize(slabs),
                 [&](Index s) { evaluate(slabs[s]->regular, domain.owned(), result.rhs); });
    return;
  }
  Buffer<double> nodal(system.size());
  for_each_slab(domain.owned().grown(1),
                [&](Range slab) { evaluate(domain.inside(), slab, nodal); });
  parallel_parts({0, std::ssize(system.runs)}, 64, [&](Range part) {
    for (const StencilRun& run : std::span(system.runs).subspan(part.begin, part.size())) {
      for (const StencilEntry& entry : mass) {
        const double* f = &nodal[run.at(entry.step)];
        for (Unknown i = 0; i < run.length; ++i) result.rhs[run.first + i] += entry.weight * f[i];
      }
    }
  });
}

}  // namespace

Discretisation assemble(const CutGeometry& geometry, const Equation& equation,
                        const Named<BoundaryStrategy>& strategy, Team& team) {
  const Domain& domain = geometry.domain();
  Discretisation result;
  LinearSystem& system = result.system;
  const StrategyTraits& traits = result.traits = traits_of(strategy, domain.grid(), equation);
  const Interior interior = describe_interior(domain, equation, traits, team);

  Slabs slabs = map_slabs(domain.owned(), [&](Range slab) {
    auto rows = std::make_unique<SlabRows>(domain, equation, interior, slab, traits);
    call_plugin(strategy.name, [&] {
      strategy.object->assemble(domain, equation, slab, *rows);
      complete_slab(geometry, equation, interior, traits, slab, *rows);
    });
    return rows;
  });

  number_unknowns(domain, slabs, team, system);
  set_stencil(interior, equation.c.constant().value_or(0), system);
  std::vector<std::vector<StencilRun>> runs(slabs.size());
  parallel_for(std::ssize(slabs), [&](Index s) {
    call_plugin(strategy.name, [&] { renumber(*slabs[s], system.unknowns); });
    runs[s] = stencil_runs(slabs[s]->regular, system);
  });
  for (const std::vector<StencilRun>& part : runs) append(system.runs, part);

  result.rhs = Buffer<double>(system.size());
  fill_regular_rhs(domain, equation, interior.scheme.mass, slabs, result);
  if (traits.gives_integrals) {
    result.weight = Buffer<float>(system.size());
    for (const StencilRun& run : system.runs) std::fill_n(&result.weight[run.first], run.length, 1);
  } else {
    result.weight = quadrature_weights(domain, system.unknowns);
  }
  result.tallies.flux.resize(equation.surfaces());
  join_slabs(std::move(slabs), result);
  return result;
}

}  // namespace phifd
