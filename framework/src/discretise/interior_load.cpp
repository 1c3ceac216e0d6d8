#include "discretise/interior_load.hpp"

#include "base/slabs.hpp"
#include "discretise/line_weights.hpp"
#include "discretise/values_on_runs.hpp"

namespace phifd {
namespace {

/// f at some nodes, in a vector of the unknowns.
Buffer<double> sample_f(const Equation& equation, const NodeSet& nodes, Range layers,
                        const NodeSet& unknowns) {
  Buffer<double> f(unknowns.size());
  for_each_slab(layers, [&](Range slab) {
    auto source = ValuesOnRuns::of_f(unknowns.grid(), equation);
    nodes.for_each_run(slab, [&](const Node& first, const Run& run) {
      source.add(first, std::span(&f[&nodes == &unknowns ? run.first : unknowns.find(first)],
                                  run.end - run.begin));
    });
    source.finish();
  });
  return f;
}

}  // namespace

Buffer<double> InteriorLoad::operator()(const Domain& domain, const Equation& equation,
                                        const NodeSet& unknowns) const {
  const NodeSet& rows = nodes ? *nodes : unknowns;
  if (equation.f.constant() == 0.0 || rows.size() == 0) return Buffer<double>(unknowns.size());
  const Grid& grid = domain.grid();
  const bool is_lumped = mass.size() == 1;
  Buffer<double> rhs = is_lumped ? sample_f(equation, rows, domain.owned(), unknowns)
                                 : Buffer<double>(unknowns.size());
  // Otherwise neighbours need f too, so it is evaluated once a node and kept.
  const Buffer<double> nodal =
      is_lumped ? Buffer<double>()
                : sample_f(equation, domain.inside(), domain.owned().grown(1), unknowns);
  const LineWeights weights(grid);
  if (is_lumped && !volumes && weights.are_all_one()) return rhs;
  for_each_slab(domain.owned(), [&](Range slab) {
    rows.for_each_run(slab, [&](const Node& first, const Run& run) {
      const std::span own(&rhs[unknowns.find(first)], run.end - run.begin);
      for (const StencilEntry& entry : is_lumped ? std::span<const StencilEntry>() : mass) {
        const double* f = &nodal[unknowns.find(first + entry.step)];
        for (std::size_t i = 0; i < own.size(); ++i) own[i] += entry.weight * f[i];
      }
      weights.weigh_cells(first[0], own);
      if (!volumes) return;
      const float* volume = &volumes->volume[grid.id(first) - volumes->first_id];
      for (std::size_t i = 0; i < own.size(); ++i) own[i] *= volume[i];
    });
  });
  return rhs;
}

}  // namespace phifd
