#pragma once

#include "algebra/prepared_solver.hpp"
#include "discretise/operator.hpp"
#include "phifd/simulation.hpp"
#include "studies/examine.hpp"
#include "studies/floating.hpp"

namespace phifd {

struct Simulation::Parts {
  Problem problem;
  std::shared_ptr<Team> team;
  Examined examined;
  Discretisation discrete;
  Summary setup;
  Reuse reuse;
  /// The problem's two strategies, from before one of them was chosen.
  Named<BoundaryStrategy> given_strategy;
  Named<BoundaryStrategy> given_rough_strategy;
  PreparedSolver solver{discrete.op.matrix, problem.solver, *team};
  FloatingConductors floating{*this};
};

/// With a strategy and a solver. Throws InputError if it has no grid or no geometry.
Problem with_defaults(Problem problem);

/// `owned` gives this rank's layers; otherwise they are balanced among the ranks. The `cuts` of the
/// same shape on the same grid, if given, are used in place of new ones.
std::shared_ptr<const Simulation::Parts> build(Problem problem, const std::shared_ptr<Team>& team,
                                               const Observer& observer, Simulation::Reuse reuse,
                                               std::optional<Range> owned = {},
                                               const Cuts* cuts = nullptr);

/// The problem with other coefficients. Throws InputError for a name that it lacks.
Problem with_coefficients(Problem problem, const Simulation::Coefficients& coefficients);

/// The problem with other data. Throws InputError for a surface that it lacks.
Problem with_data(Problem problem, const Simulation::Data& data);

/// For an equation that resolve_other has given.
Load load_for(const Simulation::Parts& parts, const Equation& equation);

/// `work` on every rank, with the result of this one; see `together`.
template <class Work>
auto on_all_ranks(Team& team, const Work& work) {
  std::optional<decltype(work())> result;
  together(team, [&] { result.emplace(work()); });
  return std::move(*result);
}

}  // namespace phifd
