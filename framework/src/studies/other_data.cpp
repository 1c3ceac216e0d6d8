#include <fmt/format.h>

#include "phifd/text.hpp"
#include "studies/parts.hpp"

namespace phifd {

Problem with_data(Problem problem, const Simulation::Data& data) {
  if (data.changes_the_load() || data.exact) problem.exact = data.exact;
  Equation& equation = problem.equation;
  if (data.f) equation.f = *data.f;
  if (data.sources) equation.sources = *data.sources;
  std::map<std::string, Function> unused = data.g;
  std::vector<std::string> names;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (s >= problem.grid.sides() && s < immersed_surface) continue;
    if (const auto given = unused.extract(names.emplace_back(equation.surface_name(s))))
      equation.condition_to_change(s).g = given.mapped();
  }
  if (!unused.empty()) {
    const std::string& name = unused.begin()->first;
    throw InputError(fmt::format("there is no surface '{}' to give g for.{} There are {}", name,
                                 did_you_mean(name, names), fmt::join(names, ", ")));
  }
  return problem;
}

}  // namespace phifd
