#include "discretise/rim_balance.hpp"

#include <map>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "discretise/face_fluxes.hpp"
#include "geometry/grid_cells.hpp"
#include "phifd/finite_volume.hpp"

namespace phifd {
namespace {

/// An inside corner of cut cells.
struct RimNode {
  Surface surface;
  double excess_volume = 0;  ///< of its weight of the domain over a whole control volume
};

struct Totals {
  std::vector<double> flux;
  std::vector<double> contacts;  ///< with other surfaces
};

/// By node id.
std::map<Index, RimNode> find_rim(const Domain& domain, const Equation& equation, Range slab,
                                  Totals& totals) {
  const Grid& grid = domain.grid();
  const unsigned corners = 1U << grid.dimension();
  std::map<Index, RimNode> rim;
  std::vector<Facet> facets;
  for_each_cut_cell(domain, {slab.begin - 1, slab.end}, [&](const Node& lowest, const Cube& cube) {
    facets.clear();
    const double volume = cube.cut(&facets).size;
    for (unsigned m = 0; m < corners && facets.empty(); ++m) {
      if (cube.phi[m] < 0) continue;
      // The boundary only touches this corner, but flux still leaves along the edges that lead to
      // it.
      const Node touched = lowest + corner_step(m);
      const Point at = grid.position(touched);
      facets.push_back({{at, at, at}, unit(domain.difference_gradient(touched))});
    }
    assign_patches(grid, equation, facets);
    const auto wet =
        std::count_if(cube.phi.begin(), cube.phi.end(), [](double phi) { return phi < 0; });
    for (unsigned m = 0; m < corners; ++m) {
      const Node node = lowest + corner_step(m);
      if (cube.phi[m] >= 0 || !slab.contains(node[grid.layer_axis()])) continue;
      RimNode& entry = rim.try_emplace(grid.id(node), RimNode{facets[0].surface}).first->second;
      entry.excess_volume += volume / static_cast<double>(wet) - grid.cell_volume() / corners;
      for (const Facet& facet : facets) {
        if (facet.surface != entry.surface)
          totals.contacts[facet.surface] = totals.contacts[entry.surface] = 1;
      }
    }
  });
  return rim;
}

Totals balance_slab(const Field& field, const Equation& equation, Range slab) {
  const Grid& grid = field.domain.grid();
  Totals totals{std::vector<double>(equation.surfaces()), std::vector<double>(equation.surfaces())};
  const std::map<Index, RimNode> rim = find_rim(field.domain, equation, slab, totals);
  const auto u_at = [&](const Node& node) { return field.u[field.unknowns.find(node)]; };

  PointList nodes;
  PointList faces;
  std::vector<std::pair<Surface, double>> flows;  // through each of `faces`, for k = 1
  for (const auto& [id, entry] : rim) {
    const ControlVolume cell = ControlVolume::whole(grid, grid.node(id));
    nodes.add(cell.centre);
    for (int side = 0; side < grid.sides(); ++side) {
      const Node other = neighbour(cell.node, side);
      if (!field.domain.is_inside(other)) continue;
      faces.add(cell.apertures()[side].centre);
      flows.emplace_back(entry.surface, cell.apertures()[side].area *
                                            (u_at(cell.node) - u_at(other)) /
                                            grid.spacing(side_axis(side)));
    }
  }
  const std::vector<double> k = equation.k_at(grid, faces);
  for (std::size_t i = 0; i < k.size(); ++i) totals.flux[flows[i].first] += k[i] * flows[i].second;

  const std::vector<double> c = equation.c_at(grid, nodes);
  const std::vector<double> f = equation.f_at(grid, nodes);
  std::size_t i = 0;
  for (const auto& [id, entry] : rim) {
    const Node node = grid.node(id);
    totals.flux[entry.surface] += (ControlVolume::whole(grid, node).volume + entry.excess_volume) *
                                  (c[i] * u_at(node) - f[i]);
    ++i;
  }
  for (int side = 0; side < grid.sides(); ++side) {
    if (equation.condition(side).insulates()) continue;
    for (const auto& [node, flux] : face_fluxes(field, equation, side, slab)) {
      if (const auto found = rim.find(grid.id(node)); found != rim.end())
        totals.flux[found->second.surface] -= flux;
    }
  }
  return totals;
}

}  // namespace

std::vector<std::optional<double>> held_fluxes(const Field& field, const Equation& equation,
                                               Team& team) {
  std::vector<std::optional<double>> fluxes(equation.surfaces());
  if (field.order > 2 || !(equation.immersed_has(ConditionType::dirichlet) ||
                           equation.immersed_has(ConditionType::robin)))
    return fluxes;
  Totals all{std::vector<double>(fluxes.size()), std::vector<double>(fluxes.size())};
  for (const Totals& part : map_slabs(
           field.domain.owned(), [&](Range slab) { return balance_slab(field, equation, slab); })) {
    for (std::size_t s = 0; s < fluxes.size(); ++s) {
      all.flux[s] += part.flux[s];
      all.contacts[s] += part.contacts[s];
    }
  }
  all = {sum(team, all.flux), sum(team, all.contacts)};
  for (Surface s = immersed_surface; s < equation.surfaces(); ++s) {
    if (equation.condition(s).type != ConditionType::neumann && all.contacts[s] == 0)
      fluxes[s] = all.flux[s];
  }
  return fluxes;
}

}  // namespace phifd
