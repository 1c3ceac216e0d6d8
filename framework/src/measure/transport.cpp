#include <fmt/format.h>

#include <algorithm>

#include "base/collective.hpp"
#include "measure/measure.hpp"
#include "phifd/control_volumes.hpp"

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

double box_volume(const Grid& grid) {
  const Point size = grid.box().upper - grid.box().lower;
  return size[0] * size[1] * (grid.dimension() == 3 ? size[2] : 1);
}

/// The harmonic and the arithmetic mean over the box, from the conductances along an axis.
std::array<double, 2> means_of_k(const Solved& solved, int axis) {
  const Grid& grid = solved.geometry.grid();
  const LinearSystem& system = solved.op.system();
  const std::size_t steps = system.network.steps.size();
  const double h = grid.spacing(axis);
  std::vector<double> sums(2);
  for (Index r = 0; r < system.band.rows(); ++r) {
    const Node node = system.unknowns.node(system.band.unknown[r]);
    // Each edge counts at its upper end, unless that is on the Dirichlet face and so has no row.
    for (const int side : {2 * axis, 2 * axis + 1}) {
      const double conductance =
          system.network.conductances()[r * steps + side] * system.magnitude * grid.cell_volume();
      if (conductance == 0 || (side_sign(side) > 0 && node[axis] + 1 != grid.cells(axis))) continue;
      sums[0] += std::pow(ControlVolume::whole(grid, node).apertures()[side].area, 2) / conductance;
      sums[1] += conductance * h * h;
    }
  }
  sums = sum(solved.team, sums);
  return {box_volume(grid) / sums[0], sums[1] / box_volume(grid)};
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
  const double volume = box_volume(solved.geometry.grid());
  Transport transport{*axis, solved.op.volume / volume};
  transport.percolates = std::any_of(pieces.begin(), pieces.end(), [&](const Piece& piece) {
    return (piece.dirichlet_sides >> low & 3U) == 3U;
  });
  if (!transport.percolates) return transport;

  const double flux = (flux_through(low + 1) - flux_through(low)) / 2;
  transport.effective_conductivity = flux / drop * size[*axis] * size[*axis] / volume;
  if (const std::optional<double> k = equation.k.constant()) {
    transport.tortuosity = transport.porosity * *k / transport.effective_conductivity;
  }
  return transport;
}

std::optional<std::string> check_conductivity(const Solved& solved, const Measures& measures) {
  constexpr double tolerated = 0.01;  // the volume and the conductances are of second order only
  if (!measures.transport || !measures.transport->percolates) return std::nullopt;
  const Transport& transport = *measures.transport;
  const auto& fluxes = solved.op.fluxes;
  const bool has_walls = std::any_of(fluxes.begin() + immersed_surface, fluxes.end(),
                                     [](const FluxFunctional& f) { return f.reached; });
  const std::optional<double> k = solved.equation.k.constant();
  auto [least, most] =
      k ? std::array{*k, transport.porosity * *k} : means_of_k(solved, transport.axis);
  if (has_walls) least = 0;
  if (has_walls && !k && !solved.op.traits.gives_network)
    most = INFINITY;  // it lacks the cut edges
  const double value = transport.effective_conductivity;
  if (value >= (1 - tolerated) * least && value <= (1 + tolerated) * most) return std::nullopt;
  return fmt::format(
      "the effective conductivity {:.4g} is wrong: it must lie between the harmonic and the "
      "arithmetic mean of k, "
      "{:.4g} and {:.4g}. Raise grid.n, or try another boundary.strategy",
      value, least, most);
}

}  // namespace phifd
