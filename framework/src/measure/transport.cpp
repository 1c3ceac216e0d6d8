#include <fmt/format.h>

#include <algorithm>

#include "algebra/vectors.hpp"
#include "base/collective.hpp"
#include "measure/measure.hpp"
#include "measure/tolerances.hpp"
#include "phifd/control_volumes.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

bool has_no_sources(const Equation& equation) {
  return equation.c.constant() == 0.0 && equation.f.constant() == 0.0;
}

/// The axis whose two faces are at constant values, if everything else is insulated and idle.
std::optional<int> driven_axis(const Equation& equation) {
  if (!has_no_sources(equation)) return std::nullopt;
  std::vector<Surface> active;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    const BoundaryCondition& condition = equation.condition(s);
    if (condition.insulates()) continue;
    if (s >= immersed_surface || condition.type != ConditionType::dirichlet ||
        !condition.g.constant() || condition.floating_total || equation.has_patches_on(s)) {
      return std::nullopt;
    }
    active.push_back(s);
  }
  if (active.size() != 2 || side_axis(active[0]) != side_axis(active[1])) return std::nullopt;
  return side_axis(active[0]);
}

double value_on(const Equation& equation, int side) {
  return equation.condition(side).g.constant().value_or(0);
}

double box_volume(const Grid& grid) {
  const Point size = grid.box().upper - grid.box().lower;
  return size[0] * size[1] * (grid.dimension() == 3 ? size[2] : 1) *
         grid.weight(grid.box().lower[0] + size[0] / 2);
}

/// The harmonic and the arithmetic mean over the box, from the conductances along an axis.
std::array<double, 2> means_of_k(const Solved& solved, int axis) {
  const Grid& grid = solved.geometry.grid();
  const LinearSystem& system = solved.op.system();
  const double h = grid.spacing(axis);
  const Topology topology(grid);
  const Grid padded = grid.padded();  // on which no seam halves a cell
  std::vector<double> sums(2);
  // Each edge counts at its upper end, unless that is on the Dirichlet face and so has no row.
  for (const int side : {2 * axis, 2 * axis + 1}) {
    for_each_link(system, side, [&](Range rows, RowValues links) {
      const Node first = system.unknowns.node(rows.begin);
      if (side_sign(side) > 0 &&
          (first[axis] + 1 != grid.cells(axis) || !topology.is_boundary(side)))
        return;
      const ControlVolume cell = ControlVolume::whole(padded, topology.on(padded, first));
      const double weight = cell.weight(padded, side);
      const double rise =
          grid.weight(cell.centre[0] + grid.spacing(0)) - grid.weight(cell.centre[0]);
      for (Index i = 0; i < rows.size() && links[i] != 0; ++i) {
        const double area = cell.apertures()[side].area * (weight + static_cast<double>(i) * rise);
        const double conductance = links[i] * system.magnitude * grid.cell_volume();
        sums[0] += area * area / conductance;
        sums[1] += conductance * h * h;
      }
    });
  }
  sums = sum(solved.team, sums);
  return {box_volume(grid) / sums[0], sums[1] / box_volume(grid)};
}

Transport with_conductivity(Transport transport, double conductivity, const Equation& equation) {
  transport.effective_conductivity = conductivity;
  if (const std::optional<double> k = equation.k.constant())
    transport.tortuosity = transport.porosity * *k / conductivity;
  return transport;
}

/// Under a drop along just one periodic axis.
std::optional<Transport> periodic_transport(const Solved& solved, const Point& mean_flux) {
  const Point& drop = solved.equation.drop;
  if (std::count(drop.begin(), drop.end(), 0.0) != 2) return std::nullopt;
  const int axis = drop[0] != 0 ? 0 : (drop[1] != 0 ? 1 : 2);
  const Box& box = solved.geometry.grid().box();
  const Transport transport{axis, porosity_of(solved.op),
                            (winding_axes(solved.op.system(), solved.team) >> axis & 1U) != 0};
  if (!transport.percolates) return transport;
  return with_conductivity(transport, mean_flux[axis] * (box.upper - box.lower)[axis] / drop[axis],
                           solved.equation);
}

}  // namespace

std::optional<Point> measure_mean_flux(const Solved& solved, std::span<const double> low) {
  const Equation& equation = solved.equation;
  if (equation.drop == Point{} || !has_no_sources(equation)) return std::nullopt;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (!equation.condition(s).insulates()) return std::nullopt;
  }
  // As much passes through every plane across an axis.
  const Grid& grid = solved.geometry.grid();
  const std::vector<double> flux =
      fluxes_of(solved.op, solved.load, solved.field.u, low, solved.team);
  Point mean{};
  for (const int axis : Topology(grid).seam_axes())
    mean[axis] =
        flux[2 * axis + 1] * (grid.box().upper - grid.box().lower)[axis] / box_volume(grid);
  return mean;
}

bool percolates(const Equation& equation, const Operator& op) {
  const std::optional<int> axis = driven_axis(equation);
  const std::vector<Piece>& pieces = op.matrix.pieces();
  return axis && std::any_of(pieces.begin(), pieces.end(), [&](const Piece& piece) {
           return (piece.dirichlet_sides >> 2 * *axis & 3U) == 3U;
         });
}

double porosity_of(const Operator& op) {
  return op.volume / box_volume(op.system().unknowns.grid());
}

// The energy is Σ g·flux − Σ (u − g)·residual, where g is the value to which a row is drawn: its
// face's, or else 0.
Drop measure_drop(const Equation& equation, const Operator& op, const Load& load,
                  const Iterate& iterate, Team& team) {
  const int low = 2 * driven_axis(equation).value();
  const std::array g{value_on(equation, low), value_on(equation, low + 1)};
  const std::vector<double> flux = fluxes_of(op, load, iterate.u, iterate.low, team);
  const LinearSystem& system = op.system();
  double work =
      inner_product(part_of(iterate.u, system.owned), part_of(iterate.residual, system.owned));
  bool has_energy = op.traits.conserves_flux;
  for_each_exceptional_span(system, [&](const RowSpan& span) {
    for (Index r = 0, i = span.rows.begin; i < span.rows.end; ++r, ++i) {
      const double from_face = iterate.u[i] - (span.sum[r] != 0 ? load.rhs[i] / span.sum[r] : 0);
      work += (from_face / span.scale - iterate.u[i]) * iterate.residual[i];
      const bool is_imposed = span.mass[r] == 0 && std::abs(from_face) <= tolerance::imposed_value *
                                                                              std::abs(g[1] - g[0]);
      has_energy = has_energy && (span.is_its_network || is_imposed);
    }
  });
  work = sum(team, work) * system.unknowns.grid().cell_volume();
  Drop drop{std::abs(flux[low + 1] - flux[low]) / 2, {}};
  if (minimum(team, has_energy ? 1 : 0) > 0)
    drop.energy = g[0] * flux[low] + g[1] * flux[low + 1] - work;
  return drop;
}

std::optional<Transport> measure_transport(const Solved& solved, const Measures& measures,
                                           std::optional<double> energy) {
  const Equation& equation = solved.equation;
  if (measures.mean_flux) return periodic_transport(solved, *measures.mean_flux);
  const std::optional<int> axis = driven_axis(equation);
  if (!axis || !Topology(solved.geometry.grid()).is_prism_along(*axis)) return std::nullopt;
  const auto flux_through = [&](int side) {
    return std::find_if(
               measures.flux.begin(), measures.flux.end(),
               [&](const auto& entry) { return entry.first == equation.surface_name(side); })
        ->second;
  };
  const int low = 2 * *axis;
  const double drop = value_on(equation, low + 1) - value_on(equation, low);
  if (drop == 0) return std::nullopt;

  const Box& box = solved.geometry.grid().box();
  const Point size = box.upper - box.lower;
  const double volume = box_volume(solved.geometry.grid());
  Transport transport{*axis, porosity_of(solved.op), percolates(equation, solved.op)};
  if (!transport.percolates) return transport;

  const double flux = energy ? *energy / drop : (flux_through(low + 1) - flux_through(low)) / 2;
  return with_conductivity(transport, flux / drop * size[*axis] * size[*axis] / volume, equation);
}

std::optional<std::string> check_conductivity(const Solved& solved, const Measures& measures) {
  if (!measures.transport || !measures.transport->percolates) return std::nullopt;
  const Transport& transport = *measures.transport;
  const auto& fluxes = solved.op.fluxes;
  const bool has_walls = std::any_of(fluxes.begin() + immersed_surface, fluxes.end(),
                                     [](const FluxFunctional& f) { return f.reached; });
  const std::optional<double> k = solved.equation.k.constant();
  const Grid& grid = solved.geometry.grid();
  // The network has the means of k only if that is a formula, and its edges run from face to face.
  if (!k && (grid.is_centred() || solved.equation.material_map)) return std::nullopt;
  auto [least, most] =
      k ? std::array{*k, transport.porosity * *k} : means_of_k(solved, transport.axis);
  if (has_walls) least = 0;
  if (has_walls && !k && !solved.op.traits.gives_network)
    most = INFINITY;  // it lacks the cut edges
  const double value = transport.effective_conductivity;
  if (value >= (1 - tolerance::conductivity_bounds) * least &&
      value <= (1 + tolerance::conductivity_bounds) * most)
    return std::nullopt;
  return fmt::format(
      "the effective conductivity {:.4g} is wrong: it must lie between the harmonic and the "
      "arithmetic mean of k, {:.4g} and {:.4g}. Raise grid.n, or try another boundary.strategy",
      value, least, most);
}

}  // namespace phifd
