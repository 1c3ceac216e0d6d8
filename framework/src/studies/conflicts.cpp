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
    throw InputError(fmt::format(
        "[{0}] gives a condition to a face that is periodic, and so no boundary. Remove it, or "
        "take {1} out of grid.periodic; equation.drop makes u rise along {1}",
        section, "xyz"[side_axis(side)]));
  }
  if (grid.is_axis(side) && (!condition.insulates() || s != side)) {
    throw InputError(
        fmt::format("[{}] gives a condition to the axis of revolution, which has no area. Remove "
                    "it, or give the wire its radius by starting grid.box there",
                    section));
  }
}

void check_drop(const Grid& grid, const Equation& equation) {
  if (equation.drop == Point{}) return;
  for (int axis = 0; axis < 3; ++axis) {
    if (equation.drop[axis] != 0 && !grid.is_periodic(axis)) {
      throw InputError(
          fmt::format("equation.drop is not zero along {0}, which is not periodic. Add {0} to "
                      "grid.periodic, or give its faces Dirichlet conditions",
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

void require_fixed_coefficients(const Equation& equation) {
  const auto require_fixed = [](const std::optional<Function>& function, const std::string& key) {
    if (function && function->depends_on_time())
      throw InputError(key + " varies in time, and only f, g, exact and a source's total may");
  };
  const auto require_all = [&](const auto& own, const std::string& section) {
    require_fixed(own.k, section + ".k");
    require_fixed(own.c, section + ".c");
    require_fixed(own.capacity, section + ".capacity");
    for (int axis = 0; axis < 3 && own.k_by_axis; ++axis)
      require_fixed((*own.k_by_axis)[axis], section + ".k");
  };
  require_all(equation, "equation");
  for (const Material& material : equation.materials)
    require_all(material, "material." + material.name);
  for (Surface s = 0; s < equation.surfaces(); ++s)
    require_fixed(equation.condition(s).a, equation.section_name(s) + ".a");
  for (const Patch& patch : equation.patches)
    require_fixed(patch.where, "boundary." + patch.name + ".where");
  for (const FacePatch& patch : equation.face_patches)
    require_fixed(patch.where, "the `where` of " + patch.name);
  for (const TotalSource& source : equation.sources)
    require_fixed(source.where, "source." + source.name + ".where");
}

void check_times(const TimeStudy& time) {
  constexpr double most_steps = 1e9;
  const auto require_positive = [](double value, const char* key) {
    if (!(value > 0) || !std::isfinite(value))
      throw InputError(fmt::format("time.{} is {:g}; it must be positive", key, value));
  };
  require_positive(time.end, "end");
  require_positive(time.step.value_or(1), "step");
  require_positive(time.tolerance, "tolerance");
  if (time.step && time.end > most_steps * *time.step)
    throw InputError(fmt::format(
        "time.end is more than {:g} times time.step. Give a longer step, or none so that it adapts",
        most_steps));
  for (std::size_t i = 0; i < time.times.size(); ++i) {
    const double t = time.times[i];
    if (!(t >= 0 && t <= time.end))
      throw InputError(fmt::format(
          "output.times has {:g}, but the run goes from 0 to time.end = {:g}. Change one of them",
          t, time.end));
    if (i > 0 && t <= time.times[i - 1]) throw InputError("output.times must rise");
  }
}

}  // namespace

void refuse_faults_in_time(const Problem& problem) {
  const Equation& equation = problem.equation;
  require_fixed_coefficients(equation);
  if (!problem.time) {
    if (equation.depends_on_time())
      throw InputError("f or g varies in time, but the problem is steady. Give time.end");
    return;
  }
  check_times(*problem.time);
  const auto require_capacity = [](const Function& capacity, const std::string& section) {
    if (const double value = capacity.constant().value_or(1); !(value > 0))
      throw InputError(fmt::format(
          "{}.capacity is {:g}; it is density times specific heat, and must be positive", section,
          value));
  };
  require_capacity(equation.capacity, "equation");
  for (const Material& material : equation.materials)
    require_capacity(material.capacity.value_or(1), "material." + material.name);
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (!equation.condition(s).floating_total) continue;
    throw InputError(
        fmt::format("[{}]: a floating conductor has no capacity, and is not supported in time. "
                    "Make it a part of the domain, as a material of high k",
                    equation.section_name(s)));
  }
}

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
    throw InputError(
        fmt::format("{0} cannot be periodic across ranks: they share the grid out along {0}, and "
                    "the first and the last exchange nothing. Run in one process, or turn the "
                    "problem so that {0} is not periodic",
                    "xyz"[grid.layer_axis()]));
  }
}

}  // namespace phifd
