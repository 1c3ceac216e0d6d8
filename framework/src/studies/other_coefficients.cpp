#include <fmt/format.h>
#include <fmt/ranges.h>

#include "phifd/text.hpp"
#include "studies/parts.hpp"

namespace phifd {
namespace {

/// The place of `name` among `names`, each of which is a `kind`.
std::size_t place_among(const std::vector<std::string>& names, const std::string& name,
                        const char* kind) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return found - names.begin();
  throw InputError(fmt::format("there is no {} '{}'.{} The problem has {}", kind, name,
                               did_you_mean(name, names),
                               names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "))));
}

/// For an Equation and a Material alike.
template <class Owner>
void change_bulk(Owner& owner, const Simulation::Coefficients::Bulk& given) {
  if (given.k && given.k_by_axis) throw InputError("give k or k_by_axis, not both");
  if (given.k || given.k_by_axis) owner.k_by_axis = given.k_by_axis;
  if (given.k) owner.k = *given.k;
  if (given.c) owner.c = *given.c;
  if (given.capacity) owner.capacity = *given.capacity;
}

}  // namespace

Problem with_coefficients(Problem problem, const Simulation::Coefficients& coefficients) {
  Equation& equation = problem.equation;
  problem.exact.reset();
  change_bulk(equation, coefficients.equation);

  std::vector<std::string> names;
  for (Material& material : equation.materials) {
    material.exact.reset();
    names.push_back(material.name);
  }
  for (const auto& [name, given] : coefficients.materials)
    change_bulk(equation.materials[place_among(names, name, "material")], given);
  for (const auto& [name, resistance] : coefficients.resistance)
    equation.materials[place_among(names, name, "material")].resistance = resistance;

  names.clear();
  std::vector<Surface> robin;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (equation.condition(s).type != ConditionType::robin) continue;
    robin.push_back(s);
    names.push_back(equation.surface_name(s));
  }
  for (const auto& [name, a] : coefficients.a)
    equation.condition_to_change(robin[place_among(names, name, "Robin surface")]).a = a;
  return problem;
}

}  // namespace phifd
