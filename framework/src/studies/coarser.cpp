#include "studies/coarser.hpp"

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "phifd/topology.hpp"
#include "studies/partition.hpp"

namespace phifd {
namespace {

bool is_nested(const Grid& fine, const Grid& coarse) {
  return !fine.is_centred() && fine.cells(0) == 2 * coarse.cells(0) &&
         fine.cells(1) == 2 * coarse.cells(1) && fine.cells(2) == 2 * coarse.cells(2);
}

/// Of the differences, and of the fine values.
struct Squares {
  double apart = 0;
  double fine = 0;

  void add(double fine_value, double coarse_value) {
    apart += (fine_value - coarse_value) * (fine_value - coarse_value);
    fine += fine_value * fine_value;
  }
};

Squares on_common_nodes(const Field& fine, const Field& coarse, Range slab) {
  Squares squares;
  coarse.domain.inside().for_each_run(slab, [&](const Node& first, const Run& run) {
    const Index offset = coarse.unknowns.find(first) - run.begin;
    for (const Run& twin : fine.unknowns.runs(fine.domain.grid().line(2 * first))) {
      const Range both =
          Range{run.begin, run.end}.within({(twin.begin + 1) / 2, (twin.end + 1) / 2});
      for (Index i = both.begin; i < both.end; ++i)
        squares.add(fine.u[twin.first + 2 * i - twin.begin], coarse.u[offset + i]);
    }
  });
  return squares;
}

/// A fit costs a hundred times a look-up, so only every `stride`-th node gets one.
Squares on_a_sample(const Field& fine, const Field& coarse, Index stride, Range slab) {
  const Grid& grid = coarse.domain.grid();
  Squares squares;
  coarse.domain.inside().for_each_run(slab, [&](const Node& first, const Run& run) {
    // Each line starts elsewhere, so that the sample forms no pattern.
    for (Index i = (grid.line(first) * 7919) % stride; i < run.end; i += stride) {
      if (i < run.begin) continue;
      const Node node{i, first[1], first[2]};
      if (const std::optional<Probe> probe = fine.interpolate(grid.position(node)))
        squares.add(probe->u, coarse.u[coarse.unknowns.find(node)]);
    }
  });
  return squares;
}

}  // namespace

Simulation coarser(const Simulation::Parts& parts, Problem problem) {
  const Grid fine = problem.grid;
  // A period needs three cells, so that the two neighbours of a node differ.
  const auto halved = [&](int axis) {
    return std::max<Index>((fine.cells(axis) + 1) / 2,
                           std::min<Index>(Topology(fine).period(axis), 3));
  };
  problem.grid = fine.with_cells({halved(0), halved(1), halved(2)});
  problem.exact.reset();
  problem.condition = false;

  // The solver's error need only be well below the scheme's.
  // Dirichlet rows dwarf the rest of b, and so do those that carry a drop across a seam. The same
  // relative residual then leaves a greater error.
  bool has_large_rows = problem.equation.drop != Point{};
  for (Surface s = 0; s < problem.equation.surfaces(); ++s)
    has_large_rows =
        has_large_rows || problem.equation.condition(s).type == ConditionType::dirichlet;
  const double loosest = has_large_rows ? 5e-8 : 1e-6;
  const auto cells = static_cast<double>(std::max({fine.cells(0), fine.cells(1), fine.cells(2)}));
  const double enough = std::min(0.3 * std::pow(cells, -parts.discrete.op.traits.order),
                                 0.01 * problem.accuracy.value_or(1));
  problem.tolerance = std::max(problem.tolerance, std::min(enough, loosest));

  const Index fine_end = parts.examined.geometry.grid().layers().end;
  const auto layer = [&, end = grid_of_unknowns(problem).layers().end](Index fine_layer) {
    return fine_layer == fine_end ? end : (fine_layer + 1) / 2;
  };
  const Range owned = parts.examined.geometry.domain().owned();
  return on_all_ranks(*parts.team, [&] {
    return Simulation(build(problem, parts.team, {}, Simulation::Reuse::reassembly,
                            Range{layer(owned.begin), layer(owned.end)}));
  });
}

double spacing_ratio(const Grid& fine, const Grid& coarse) {
  return coarse.max_spacing() / fine.max_spacing();
}

double relative_difference(const Field& fine, const Field& coarse, Team& team) {
  constexpr Index samples = 1000;
  const Range owned = coarse.domain.owned();
  const bool nested = is_nested(fine.domain.grid(), coarse.domain.grid());
  const auto count = static_cast<Index>(
      sum(team, static_cast<double>(coarse.domain.inside().numbers(owned).size())));
  std::vector<double> all(2);
  for (const Squares& part : map_slabs(owned, [&](Range slab) {
         return nested ? on_common_nodes(fine, coarse, slab)
                       : on_a_sample(fine, coarse, count / samples + 1, slab);
       })) {
    all[0] += part.apart;
    all[1] += part.fine;
  }
  all = sum(team, all);
  return std::sqrt(all[1] > 0 ? all[0] / all[1] : all[0]);
}

}  // namespace phifd
