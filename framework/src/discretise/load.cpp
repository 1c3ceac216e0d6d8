#include "algebra/vectors.hpp"
#include "base/slabs.hpp"
#include "discretise/operator.hpp"
#include "discretise/values_on_runs.hpp"
#include "phifd/error.hpp"

namespace phifd {

Buffer<double> stencil_rhs(const Domain& domain, const Equation& equation,
                           const LinearSystem& system, const Stencil& source_stencil) {
  Buffer<double> rhs(system.size());
  if (equation.f.constant() == 0.0 || (system.runs.empty() && !system.lattice)) return rhs;
  const Grid& grid = domain.grid();
  if (const Lattice* lattice = system.lattice.get()) {
    for_each_slab(domain.owned(), [&](Range slab) {
      auto source = ValuesOnRuns::of_f(grid, equation);
      system.unknowns.for_each_run(slab, [&](const Node& first, const Run& run) {
        source.add(first, std::span(&rhs[run.first], run.end - run.begin));
      });
      source.finish();
      if (lattice->is_whole()) return;
      system.unknowns.for_each_run(slab, [&](const Node& first, const Run& run) {
        const float* volume = &lattice->volume[grid.id(first) - lattice->first_id];
        for (Index i = 0; i < run.end - run.begin; ++i) rhs[run.first + i] *= volume[i];
      });
    });
    return rhs;
  }

  const auto for_each_part = [&](const auto& task) {
    constexpr Index least_runs = 64;  // for a thread
    parallel_parts({0, std::ssize(system.runs)}, least_runs,
                   [&](Range part) { task(part_of(std::span(system.runs), part)); });
  };
  if (source_stencil.size() == 1) {
    for_each_part([&](std::span<const StencilRun> runs) {
      auto source = ValuesOnRuns::of_f(grid, equation);
      for (const StencilRun& run : runs)
        source.add(system.unknowns.node(run.first), std::span(&rhs[run.first], run.length));
      source.finish();
    });
    return rhs;
  }

  // Neighbours need f too, so it is evaluated once a node and kept.
  Buffer<double> nodal(system.size());
  for_each_slab(domain.owned().grown(1), [&](Range slab) {
    auto source = ValuesOnRuns::of_f(grid, equation);
    domain.inside().for_each_run(slab, [&](const Node& first, const Run& run) {
      source.add(first, std::span(&nodal[system.unknowns.find(first)], run.end - run.begin));
    });
    source.finish();
  });
  for_each_part([&](std::span<const StencilRun> runs) {
    for (const StencilRun& run : runs) {
      for (const StencilEntry& entry : source_stencil) {
        const double* f = &nodal[run.at(entry.step)];
        for (Unknown i = 0; i < run.length; ++i) rhs[run.first + i] += entry.weight * f[i];
      }
    }
  });
  return rhs;
}

void finish_load(const Operator& op, const Point& drop, Load& load) {
  load.drop = drop;
  if (drop != Point{}) {
    for (const SeamTerm<Unknown>& term : op.seam)
      load.rhs[term.row] -= term.weight * term.rise(drop);
  }
  op.matrix.scale(load.rhs);
}

Load load_of(const Operator& op, const Geometries& geometries, const Equation& equation,
             const Named<BoundaryStrategy>& strategy, Team& team) {
  const CutGeometry& geometry = geometries.plain;
  bool has_data = equation.f.constant() != 0.0;
  for (Surface s = 0; s < equation.surfaces(); ++s)
    has_data = has_data || equation.condition(s).g.constant() != 0.0;
  if (!has_data && geometry.grid().is_periodic()) {
    Load load{Buffer<double>(op.system().size()), {std::vector<double>(equation.surfaces())}};
    finish_load(op, equation.drop, load);
    return load;
  }
  if (!op.data_maps) {
    const auto as_before = [&](const LinearSystem& /*system*/) {
      return op.system().lattice != nullptr;
    };
    const bool with_media = !op.system().media.empty() || op.system().face_factors;
    Discretisation again =
        discretise(geometries, equation, strategy, {false, with_media, as_before}, team);
    if (op.is_from_lattice || again.op.is_from_lattice) {
      again.op.matrix.unscale(again.load.rhs);
      op.matrix.scale(again.load.rhs);
    } else if (again.op.system().band.value != op.system().band.value) {
      throw InputError("the rows of the strategy '" + strategy.name +
                       "' depend on f or g, so other data needs a Simulation of its own");
    }
    return std::move(again.load);
  }
  const std::vector<DataMap>& maps = *op.data_maps;
  Load load{stencil_rhs(geometry.domain(), equation, op.system(), op.source_stencil),
            {std::vector<double>(equation.surfaces())}};
  std::vector<DataIntegrals> parts(maps.size());
  parallel_for(std::ssize(maps),
               [&](Index s) { parts[s] = maps[s].apply(geometry.grid(), equation, load.rhs); });
  for (const DataIntegrals& part : parts) load.integrals += part;
  finish_load(op, equation.drop, load);
  return load;
}

}  // namespace phifd
