#include <fmt/format.h>

#include "base/collective.hpp"
#include "geometry/diagnose.hpp"
#include "measure/measure.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED double total(std::span<const float> values) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < values.size(); ++i) sum += values[i];
  return sum;
}

void warn_of_surfaces(const Equation& equation, const std::vector<FluxForm>& surfaces,
                      std::vector<std::string>& warnings) {
  std::vector<std::string> unset;
  bool any_immersed = false;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    const std::string name = equation.surface_name(s);
    const bool reached = surfaces[s].reached;
    any_immersed = any_immersed || (reached && s >= immersed_surface);
    if (s < immersed_surface && reached && !equation.faces[s]) unset.push_back(name);
    if (s < immersed_surface && !reached && !equation.condition(s).insulates()) {
      warnings.push_back(fmt::format(
          "[face.{}] has no effect: the domain does not reach that face. If the shape ends exactly "
          "there, that is an immersed boundary; make the box a little smaller",
          name));
    }
    if (s > immersed_surface && !reached) {
      warnings.push_back(fmt::format(
          "the patch '{}' matches no part of the boundary. Check its `where`, the patches before "
          "it, and that the grid resolves it",
          name));
    }
  }
  if (!any_immersed && equation.boundary.type != ConditionType::neumann) {
    warnings.emplace_back(
        "[boundary] has no effect: phi does not change sign on this grid. Conditions on the box go "
        "in [face.xmin] and so on");
  }
  if (!unset.empty()) {
    warnings.push_back(fmt::format(
        "the domain reaches the box at {}, where no condition is set, so it is insulated there. If "
        "that is meant, say so with face.{}.type = neumann and so on",
        fmt::join(unset, ", "), unset[0]));
  }
}

}  // namespace

void describe_setup(const Problem& problem, const Domain& domain, Discretisation& discrete,
                    const Pieces& pieces, Team& team, Summary& summary) {
  summary.grid = problem.grid;
  summary.geometry = problem.geometry.name;
  summary.solver = problem.solver.name;
  summary.ranks = team.size();
  summary.unknowns = discrete.system.global_size;
  summary.smallest_cut = smallest_cut(domain, team);
  summary.pieces = pieces.count(&Piece::is_free);
  summary.floating_pieces = pieces.count(&Piece::floats);

  Tallies& tallies = discrete.tallies;
  summary.volume =
      sum(team, total(discrete.weight) * problem.grid.cell_volume() + tallies.known_volume);
  for (const std::string& mark : discrete.traits.marks) {
    summary.marked_nodes.emplace_back(mark,
                                      sum(team, static_cast<double>(tallies.marks[mark].size())));
  }
  std::vector<double> reached;
  for (const FluxForm& form : tallies.flux) reached.push_back(form.reached ? 1 : 0);
  reached = sum(team, reached);
  for (std::size_t s = 0; s < reached.size(); ++s) tallies.flux[s].reached = reached[s] > 0;
  warn_of_surfaces(problem.equation, tallies.flux, summary.warnings);

  if (summary.floating_pieces > 0 && summary.pieces > 1) {
    summary.warnings.push_back(fmt::format(
        "{} of the domain's {} pieces {} closed off from anything that fixes the additive "
        "constant; u has zero "
        "mean on each",
        summary.floating_pieces, summary.pieces, summary.floating_pieces == 1 ? "is" : "are"));
  }
}

}  // namespace phifd
