#include "studies/conflicts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "phifd/error.hpp"

namespace phifd {
namespace {

void check_surface(const Grid& grid, const Equation& equation, Surface s) {
  const std::string section = equation.section_name(s);
  const BoundaryCondition& condition = equation.condition(s);
  if (condition.floating_total && condition.type != ConditionType::dirichlet)
    throw InputError(section + ": a floating conductor's condition has Dirichlet's type");
  if (equation.drop != Point{} && condition.type != ConditionType::neumann) {
    throw InputError(
        fmt::format("under equation.drop u is not periodic, so no surface can fix its value as "
                    "[{}] does. Leave one of them out",
                    section));
  }
  if (equation.is_immersed(s)) return;
  const int side = equation.side_of(s);
  if (side < 0 || side >= grid.sides()) {
    if (s >= immersed_surface) throw InputError(section + ": the box has no such face");
    return;
  }
  if (grid.is_periodic(side_axis(side))) {
    throw InputError(
        fmt::format("[{0}] gives a condition to a face that is periodic, and so no boundary. "
                    "Remove it, or take {1} out of "
                    "grid.periodic; equation.drop makes u rise along {1}",
                    section, "xyz"[side_axis(side)]));
  }
  if (grid.is_axis(side) && (!condition.insulates() || s != side)) {
    throw InputError(
        fmt::format("[{}] gives a condition to the axis of revolution, which has no area. Remove "
                    "it, or give the "
                    "wire its radius by starting grid.box there",
                    section));
  }
}

void check_drop(const Grid& grid, const Equation& equation) {
  if (equation.drop == Point{}) return;
  for (int axis = 0; axis < 3; ++axis) {
    if (equation.drop[axis] != 0 && !grid.is_periodic(axis)) {
      throw InputError(
          fmt::format("equation.drop is not zero along {0}, which is not periodic. Add {0} to "
                      "grid.periodic, or give its "
                      "faces Dirichlet conditions",
                      "xyz"[axis]));
    }
  }
  const auto reacts = [](const Material& material) {
    return material.c && material.c->constant() != 0.0;
  };
  if (equation.c.constant() != 0.0 ||
      std::any_of(equation.materials.begin(), equation.materials.end(), reacts))
    throw InputError("under equation.drop u is not periodic, so c must be zero");
}

}  // namespace

void refuse_conflicts(const Grid& grid, const Equation& equation, const Team& team) {
  std::set<std::string> names;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (!names.insert(equation.surface_name(s)).second && s >= equation.first_face_patch()) {
      throw InputError(
          fmt::format("[{}]: another surface is called '{}' too, and each reports its flux by name",
                      equation.section_name(s), equation.surface_name(s)));
    }
    if (equation.states(s)) check_surface(grid, equation, s);
  }
  check_drop(grid, equation);
  if (!grid.is_periodic()) return;
  for (const Patch& patch : equation.patches) {
    if (!patch.surface.empty())
      throw InputError("boundary." + patch.name +
                       ".surface: on a periodic grid a mesh is sampled, and its faces "
                       "lose their names. Say `where` the patch lies");
  }
  if (team.size() > 1 && grid.is_periodic(grid.layer_axis())) {
    throw InputError(fmt::format(
        "{0} cannot be periodic across ranks: they share the grid out along {0}, and the first and "
        "the last "
        "exchange nothing. Run in one process, or turn the problem so that {0} is not periodic",
        "xyz"[grid.layer_axis()]));
  }
}

}  // namespace phifd
