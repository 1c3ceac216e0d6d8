#include "studies/solution.hpp"

#include <algorithm>

#include "measure/measure.hpp"
#include "subgrid/piecewise.hpp"

namespace phifd {

Solution without_values(const Simulation::Parts& parts, const Equation& given) {
  const Operator& op = parts.discrete.op;
  Solution solution{parts.setup,
                    {parts.examined.geometry.domain(), op.system().unknowns, {}, op.traits.order},
                    op.marks,
                    parts.team};
  solution.field.equation = std::make_shared<Equation>(parts.examined.equation);
  for (const std::string& warning : check_surfaces(given, op))
    solution.summary.warnings.push_back(warning);
  return solution;
}

std::optional<Function> exact_solution(const Problem& problem, const Equation& equation,
                                       const Summary& setup, double t) {
  const std::vector<Material>& materials = problem.equation.materials;
  const auto has_exact = [](const Material& material) { return material.exact.has_value(); };
  if (std::none_of(materials.begin(), materials.end(), has_exact))
    return problem.exact ? std::optional(problem.exact->at_time(t)) : std::nullopt;
  const bool has_rest = setup.materials.size() > materials.size();
  if (!problem.exact && (has_rest || !std::all_of(materials.begin(), materials.end(), has_exact))) {
    throw InputError(
        "some materials have an `exact` solution and others, or the rest, have none. Give "
        "equation.exact for those");
  }
  std::vector<Function> by_material{problem.exact ? *problem.exact : *materials[0].exact};
  for (const Material& material : materials)
    by_material.push_back(material.exact.value_or(by_material[0]));
  for (Function& exact : by_material) exact = exact.at_time(t);
  return piecewise(equation.material_map, by_material);
}

void apply_depth(double depth, Measures& measures) {
  for (auto& [name, flux] : measures.flux) flux *= depth;
  measures.gross_flux *= depth;
  measures.imbalance *= depth;
  if (!measures.heat) return;
  measures.heat->stored *= depth;
  for (double& heat : measures.heat->supplied) heat *= depth;
}

}  // namespace phifd
