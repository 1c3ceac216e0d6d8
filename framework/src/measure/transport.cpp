#include <algorithm>

#include "measure/measure.hpp"

namespace phifd {
namespace {

/// The axis whose two faces are at constant values, if everything else is insulated and idle.
std::optional<int> driven_axis(const Equation& equation) {
  if (equation.c.constant() != 0.0 || equation.f.constant() != 0.0) return std::nullopt;
  std::vector<Surface> active;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    const BoundaryCondition& condition = equation.condition(s);
    if (condition.insulates()) continue;
    if (s >= immersed_surface || condition.type != ConditionType::dirichlet ||
        !condition.g.constant()) {
      return std::nullopt;
    }
    active.push_back(s);
  }
  if (active.size() != 2 || side_axis(active[0]) != side_axis(active[1])) return std::nullopt;
  return side_axis(active[0]);
}

}  // namespace

std::optional<Transport> measure_transport(const Solved& solved, const Measures& measures) {
  const Equation& equation = solved.equation;
  const std::vector<Piece>& pieces = solved.op.matrix.pieces();
  const std::optional<int> axis = driven_axis(equation);
  if (!axis) return std::nullopt;
  const auto value_on = [&](int side) { return equation.condition(side).g.constant().value_or(0); };
  const auto flux_through = [&](int side) {
    return std::find_if(
               measures.flux.begin(), measures.flux.end(),
               [&](const auto& entry) { return entry.first == equation.surface_name(side); })
        ->second;
  };
  const int low = 2 * *axis;
  const double drop = value_on(low + 1) - value_on(low);
  if (drop == 0) return std::nullopt;

  const Box& box = solved.geometry.grid().box();
  const Point size = box.upper - box.lower;
  const double box_volume = size[0] * size[1] * (box.dimension == 3 ? size[2] : 1);
  Transport transport{*axis, solved.op.volume / box_volume};
  transport.percolates = std::any_of(pieces.begin(), pieces.end(), [&](const Piece& piece) {
    return (piece.dirichlet_sides >> low & 3U) == 3U;
  });
  if (!transport.percolates) return transport;

  const double flux = (flux_through(low + 1) - flux_through(low)) / 2;
  transport.effective_conductivity = flux / drop * size[*axis] * size[*axis] / box_volume;
  if (const std::optional<double> k = equation.k.constant()) {
    transport.tortuosity = transport.porosity * *k / transport.effective_conductivity;
  }
  return transport;
}

}  // namespace phifd
