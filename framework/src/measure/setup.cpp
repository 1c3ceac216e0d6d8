#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/collective.hpp"
#include "geometry/diagnose.hpp"
#include "measure/by_material.hpp"
#include "phifd/material_map.hpp"

namespace phifd {

std::vector<std::string> check_surfaces(const Equation& equation, const Operator& op) {
  std::vector<std::string> warnings;
  std::vector<std::string> unset;
  bool any_immersed = false;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    const std::string name = equation.surface_name(s);
    const bool reached = op.fluxes[s].reached;
    any_immersed = any_immersed || (reached && equation.is_immersed(s));
    if (s < immersed_surface && reached && !equation.faces[s] && !equation.has_patches_on(s))
      unset.push_back(name);
    if (s < immersed_surface && !reached && !equation.condition(s).insulates() &&
        !equation.has_patches_on(s)) {
      warnings.push_back(
          fmt::format("[face.{}] has no effect: the domain does not reach that face. If the shape "
                      "is meant to end there, make the box a little smaller",
                      name));
    }
    if (s > immersed_surface && !reached) {
      warnings.push_back(fmt::format(
          "the patch '{}' matches no part of the boundary. Check its `{}`, the patches before "
          "it, and that the grid resolves it",
          name,
          !equation.is_immersed(s) || equation.patches[s - immersed_surface - 1].surface.empty()
              ? "where"
              : "surface"));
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
  return warnings;
}

void describe_setup(const Problem& problem, const Domain& domain, const Equation& equation,
                    const Operator& op, Team& team, Summary& summary) {
  summary.geometry = problem.geometry.name;
  summary.solver = problem.solver.name;
  summary.ranks = team.size();
  summary.unknowns = op.system().global_size;
  summary.smallest_cut = smallest_cut(domain, team);
  summary.pieces = count_pieces(op.matrix.pieces(), &Piece::is_free);
  summary.floating_pieces =
      problem.time ? 0 : count_pieces(op.matrix.pieces(), &Piece::is_unanchored);
  const double depth = domain.grid().depth();
  summary.volume = (op.volume + op.volume_rounded_off) * depth;
  if (const MaterialMap* map = equation.material_map.get()) {
    const std::vector<double> volumes = volumes_by_material(*map, op, team);
    for (const int m : reported_materials(volumes)) {
      if (!(volumes[m] > 0)) {
        throw InputError(fmt::format(
            "material.{} is nowhere in the domain. It lies where its phi is negative and no "
            "material before it holds; phi must pass through zero with a slope, as a distance does",
            (*map)[m].name));
      }
      summary.materials.emplace_back((*map)[m].name, volumes[m] * depth);
    }
  }
  for (const std::string& mark : op.traits.marks) {
    summary.marked_nodes.emplace_back(mark,
                                      sum(team, static_cast<double>(op.marks.at(mark).size())));
  }

  // Closed pores do not change a conductivity.
  if (summary.floating_pieces > 0 && summary.pieces > 1 && !problem.conductivity_tolerance) {
    summary.warnings.push_back(fmt::format(
        "{} of the domain's {} pieces {} closed off from anything that fixes the additive "
        "constant; u has zero mean on each",
        summary.floating_pieces, summary.pieces, summary.floating_pieces == 1 ? "is" : "are"));
  }
}

}  // namespace phifd
