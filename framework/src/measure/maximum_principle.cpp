#include <fmt/format.h>

#include "algebra/vectors.hpp"
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "measure/measure.hpp"
#include "measure/thin_parts.hpp"
#include "measure/tolerances.hpp"
#include "subgrid/rough_cells.hpp"

namespace phifd {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// Of a function on the whole box, as far as that can be told without sampling it.
Enclosure range_on_box(const Function& function, const Grid& grid) {
  const Point size = grid.box().upper - grid.box().lower;
  return function.enclose({grid.box().lower, grid.box().upper, size})
      .value_or(Enclosure{-unlimited, unlimited});
}

/// The same for all that the materials have in its place.
Enclosure range_on_box(const Equation& equation, const Function& function,
                       std::optional<Function> Material::*member, const Grid& grid) {
  Enclosure all = range_on_box(function, grid);
  for (const Material& material : equation.materials) {
    const Enclosure own = range_on_box((material.*member).value_or(function), grid);
    all = {std::min(all.lower, own.lower), std::max(all.upper, own.upper)};
  }
  return all;
}

/// A source or an inflow lifts the upper bound, and a sink or an outflow the lower one.
void add_drive(const Enclosure& drive, Extremes& bounds) {
  if (drive.upper > 0) bounds.max = unlimited;
  if (drive.lower < 0) bounds.min = -unlimited;
}

/// The values to which the Dirichlet and Robin conditions of a slab draw u.
Extremes ambient_values(const Solved& solved, Range slab) {
  const Equation& equation = solved.equation;
  const Domain& domain = solved.geometry.domain();
  const auto draws = [&](Surface s) {
    return equation.condition(s).type != ConditionType::neumann;
  };
  std::vector<Site> sites;
  if (equation.immersed_has(ConditionType::robin) ||
      equation.immersed_has(ConditionType::dirichlet)) {
    for (const CutGeometry::Edge& edge : solved.geometry.edges(slab)) {
      if (draws(edge.surface)) sites.push_back(solved.geometry.site(edge));
    }
    for (const Facet& facet : facets_of_thin_parts(domain, equation, slab)) {
      if (draws(facet.surface)) sites.push_back({facet.centre(3), facet.normal, facet.surface});
    }
  }
  for (int side = 0; side < domain.grid().sides(); ++side) {
    if (!draws(side) && !equation.has_patches_on(side)) continue;
    const Support face = Support::face(domain, side);
    face.nodes(slab).for_each(slab, [&](const Node& node, Index /*number*/) {
      if (!solved.field.unknowns.contains(node)) return;
      const Region cell = face.cell(node);
      sites.push_back({domain.grid().position(node), *cell.normal, side});
      sites.back().at[side_axis(side)] = cell.lower[side_axis(side)];
    });
  }
  equation.assign_face_patches(domain.grid(), sites);
  Extremes values;
  // A patch may lie between the nodes.
  for (const FacePatch& patch : equation.face_patches) {
    const std::optional<double> g = patch.condition.g.constant();
    if (g && patch.condition.type == ConditionType::dirichlet) values.add(*g);
  }
  for (const Condition& c : equation.conditions_at(domain.grid(), sites)) {
    if (c.a > 0) values.add(c.g / c.a);
    if (c.a == 0) add_drive({c.g, c.g}, values);
    if (c.a < 0) add_drive({-1, 1}, values);
  }
  return values;
}

/// What the equation and the Neumann data alone allow.
Extremes bounds_from_sources(const Solved& solved) {
  const Equation& given = solved.given;
  const Grid& grid = solved.geometry.grid();
  const Enclosure c = range_on_box(given, given.c, &Material::c, grid);
  const Enclosure f = range_on_box(given, given.f, &Material::f, grid);
  Extremes bounds;
  if (c.lower > 0) {
    for (const double ratio :
         {f.lower / c.lower, f.lower / c.upper, f.upper / c.lower, f.upper / c.upper})
      bounds.add(ratio);
    if (!std::isfinite(f.upper - f.lower)) add_drive(f, bounds);
  } else {
    add_drive(c.lower < 0 ? Enclosure{-1, 1} : f, bounds);
    if (c.upper > 0) bounds.add(0.0);
  }
  for (const TotalSource& source : given.sources) add_drive({source.total, source.total}, bounds);
  for (Surface s = 0; s < given.surfaces(); ++s) {
    const BoundaryCondition& condition = given.condition(s);
    if (!solved.op.fluxes[s].reached || condition.type != ConditionType::neumann) continue;
    add_drive(range_on_box(condition.g, grid), bounds);
    for (const Function& g : condition.g_by_material) add_drive(range_on_box(g, grid), bounds);
  }
  if (given.drop != Point{}) add_drive({-1, 1}, bounds);
  if (count_pieces(solved.matrix.pieces(), &Piece::is_unanchored) > 0)
    bounds.add(0.0);  // their mean
  return bounds;
}

}  // namespace

std::optional<std::string> check_maximum_principle(const Solved& solved, const Measures& measures,
                                                   const Extremes& initial) {
  Extremes bounds = bounds_from_sources(solved);
  bounds.add(initial);
  const double slack =
      tolerance::overshoot * (measures.max - measures.min) +
      tolerance::solver_noise * std::max({measures.max, -measures.min, initial.max, -initial.min});
  const auto holds = [&] {
    return measures.max <= bounds.max + slack && measures.min >= bounds.min - slack;
  };
  if (holds()) return std::nullopt;  // boundary values can only widen the bounds
  for (const Extremes& part :
       gather(solved.team, map_slabs(solved.geometry.domain().owned(),
                                     [&](Range slab) { return ambient_values(solved, slab); })))
    bounds.add(part);
  const bool has_drive = bounds.max == unlimited || bounds.min == -unlimited;
  if (holds() || bounds.min > bounds.max ||
      (has_drive && count_pieces(solved.matrix.pieces(), &Piece::is_unanchored) > 0))
    return std::nullopt;
  const bool is_high = measures.max > bounds.max + slack;
  return fmt::format(
      "u reaches {:.4g}, but by the maximum principle it cannot be {} {:.4g}. The grid does not "
      "resolve the data there: raise grid.n, or try another boundary.strategy",
      is_high ? measures.max : measures.min, is_high ? "above" : "below",
      is_high ? bounds.max : bounds.min);
}

}  // namespace phifd
