#include "algebra/vectors.hpp"
#include "base/collective.hpp"
#include "measure/measure.hpp"

namespace phifd {

std::vector<double> fluxes_of(const Operator& op, const Load& load, std::span<const double> u,
                              std::span<const double> low, Team& team) {
  std::vector<double> flux = load.integrals.flux;
  for (std::size_t s = 0; s < flux.size(); ++s)
    flux[s] += op.fluxes[s](u, load.drop) + (low.empty() ? 0 : op.fluxes[s](low));
  return sum(team, flux);
}

double flux_scale(const Operator& op, const Load& load, std::span<const double> u, double constant,
                  double least_range, Team& team) {
  constexpr double through_flow = 0.1;  // of the conduction that the range of u implies
  const Extremes own = extremes_of(part_of(u, op.system().owned));
  const double least = minimum(team, own.min);
  const double most = maximum(team, own.max);
  const double range = std::max(most - least, least_range * std::max({most, -least, constant}));
  const Grid& grid = op.system().unknowns.grid();
  const Point size = grid.box().upper - grid.box().lower;
  const double length = std::max({size[0], size[1], size[2]});
  double scale = through_flow * op.least_k * range * op.volume / (length * length);
  for (const double flux : fluxes_of(op, load, u, {}, team)) scale += std::abs(flux);
  return scale;
}

std::vector<std::pair<std::string, double>> measure_fluxes(const Solved& solved,
                                                           std::span<const double> low) {
  return by_name(solved, fluxes_of(solved.op, solved.load, solved.field.u, low, solved.team));
}

std::vector<std::pair<std::string, double>> by_name(const Solved& solved,
                                                    std::span<const double> by_surface) {
  const Equation& equation = solved.equation;
  std::vector<std::pair<std::string, double>> named;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    const bool is_given = s != immersed_surface && equation.states(s);
    if (solved.op.fluxes[s].reached || is_given)
      named.emplace_back(equation.surface_name(s), by_surface[s]);
  }
  return named;
}

}  // namespace phifd
