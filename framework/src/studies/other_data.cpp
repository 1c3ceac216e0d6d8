#include <fmt/format.h>
#include <fmt/ranges.h>

#include "phifd/text.hpp"
#include "studies/parts.hpp"

namespace phifd {

Problem with_data(Problem problem, const Simulation::Data& data) {
  if (data.changes_the_load() || data.exact) problem.exact = data.exact;
  Equation& equation = problem.equation;
  for (Material& material : equation.materials) {
    if (data.changes_the_load() || data.exact) material.exact.reset();
    if (data.f) material.f.reset();
  }
  if (data.f) equation.f = *data.f;
  if (data.drop) equation.drop = *data.drop;
  if (data.sources) equation.sources = *data.sources;
  std::map<std::string, Function> unused = data.g;
  std::vector<std::string> names;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (s >= problem.grid.sides() && s < immersed_surface) continue;
    const auto given = unused.extract(names.emplace_back(equation.surface_name(s)));
    if (!given) continue;
    BoundaryCondition& condition = equation.condition_to_change(s);
    if (condition.floating_total)
      throw InputError(fmt::format("'{}' is a floating conductor, whose g is not given but found",
                                   names.back()));
    condition.g = given.mapped();
    condition.g_by_material.clear();
  }
  if (!unused.empty()) {
    const std::string& name = unused.begin()->first;
    throw InputError(fmt::format("there is no surface '{}' to give g for.{} There are {}", name,
                                 did_you_mean(name, names), fmt::join(names, ", ")));
  }
  return problem;
}

}  // namespace phifd
