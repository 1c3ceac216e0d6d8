#include "base/collective.hpp"
#include "measure/measure.hpp"

namespace phifd {

std::vector<std::pair<std::string, double>> measure_fluxes(const Solved& solved) {
  const Equation& equation = solved.equation;
  const std::vector<FluxFunctional>& functionals = solved.op.fluxes;
  std::vector<double> flux = solved.load.integrals.flux;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    for (std::size_t t = 0; t < functionals[s].weight.size(); ++t)
      flux[s] += functionals[s].weight[t] * solved.field.u[functionals[s].unknown[t]];
  }
  flux = sum(solved.team, flux);

  std::vector<std::pair<std::string, double>> named;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    const bool is_given = s > immersed_surface || (s < immersed_surface && equation.faces[s]);
    if (functionals[s].reached || is_given) named.emplace_back(equation.surface_name(s), flux[s]);
  }
  return named;
}

}  // namespace phifd
