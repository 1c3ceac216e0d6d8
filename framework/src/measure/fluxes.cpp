// A conservative strategy states its own fluxes. For any other they are integrated here.
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "geometry/grid_cells.hpp"
#include "measure/boundary_quadrature.hpp"
#include "measure/local_fit.hpp"
#include "measure/measure.hpp"

namespace phifd {
namespace {

using Fluxes = std::vector<double>;  // by surface

/// Neumann data is the flux itself; the other conditions need u, from one fit a cell.
void add_immersed(const Field& field, const Equation& equation, Range layers, LocalFit& fit,
                  Fluxes& flux) {
  const std::vector<BoundaryPiece> pieces =
      boundary_quadrature(field.domain, equation, layers, field.order);
  std::vector<Site> sites;
  sites.reserve(pieces.size());
  for (const BoundaryPiece& piece : pieces) sites.push_back(piece.site);
  const std::vector<Condition> conditions = equation.conditions_at(field.domain.grid(), sites);

  for (std::size_t i = 0; i < pieces.size();) {
    const BoundaryPiece& first = pieces[i];
    const bool needs_u = equation.condition(first.site.surface).type != ConditionType::neumann &&
                         fit.centre_on(first.site.at);
    LocalFit::Form form{};
    for (; i < pieces.size() && pieces[i].owner == first.owner &&
           sites[i].surface == first.site.surface;
         ++i) {
      const Condition& c = conditions[i];
      if (c.b != 0) flux[first.site.surface] += pieces[i].area * c.g;
      if (!needs_u) continue;
      form.add(pieces[i].area, c.b != 0 ? fit.form(sites[i].at, -c.a, {})
                                        : fit.form(sites[i].at, 0, c.k * sites[i].normal));
    }
    if (needs_u) flux[first.site.surface] += fit.evaluate(form);
  }
}

/// Gregory's correction, which takes the trapezoidal rule to fourth order at the ends of an axis.
double end_correction(const Grid& grid, const Node& node, int across) {
  constexpr std::array factors{3.0 / 4, 7.0 / 6, 23.0 / 24, 1.0};
  double factor = 1;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (axis == across || grid.cells(axis) < 6) continue;
    factor *= factors[std::min<Index>({node[axis], grid.cells(axis) - node[axis], 3})];
  }
  return factor;
}

/// Each cell on the face gives its wet area to its inside corners.
std::vector<Term> face_quadrature(const Domain& domain, int side, Range slab) {
  const Grid& grid = domain.grid();
  const int axis = side_axis(side);
  const bool far = side_sign(side) > 0;
  std::array<Range, 3> cells{
      {{0, grid.cells(0)}, {0, grid.cells(1)}, {0, std::max<Index>(grid.cells(2), 1)}}};
  cells[axis] = far ? Range{grid.cells(axis) - 1, grid.cells(axis)} : Range{0, 1};
  cells[grid.layer_axis()] = cells[grid.layer_axis()].within(slab);

  std::vector<Term> terms;
  for (Index k = cells[2].begin; k < cells[2].end; ++k) {
    for (Index j = cells[1].begin; j < cells[1].end; ++j) {
      for (Index i = cells[0].begin; i < cells[0].end; ++i) {
        const Cube cube = grid_cell(domain, {i, j, k});
        const std::size_t before = terms.size();
        for (unsigned m = 0; m < 1U << grid.dimension(); ++m) {
          if ((corner_step(m)[axis] == 1) == far && cube.phi[m] < 0)
            terms.push_back({Node{i, j, k} + corner_step(m), 0});
        }
        const auto own = std::span(terms).subspan(before);
        for (Term& term : own)
          term.weight = cube.cut_face(axis, far).size / static_cast<double>(own.size());
      }
    }
  }
  return terms;
}

double face_flux(const Field& field, const Equation& equation, int side, Range slab) {
  const Grid& grid = field.domain.grid();
  const int axis = side_axis(side);
  Row nodes{.terms = face_quadrature(field.domain, side, slab)};
  nodes.merge_terms();
  Point normal{};
  normal[axis] = side_sign(side);
  std::vector<Site> sites;
  for (const Term& term : nodes.terms) sites.push_back({grid.position(term.node), normal, side});
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);

  double flux = 0;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const auto& [node, area] = nodes.terms[i];
    const Condition& c = conditions[i];
    const double density = c.b != 0 ? c.g - c.a * field.u[field.unknowns.find(node)]
                                    : c.k * dot(field.gradient(node), normal);
    flux += density * area * (field.order > 2 ? end_correction(grid, node, axis) : 1);
  }
  return flux;
}

Fluxes integrate(const Field& field, const Equation& equation,
                 const std::vector<FluxForm>& surfaces) {
  const auto carries_flux = [&](Surface s) {
    return surfaces[s].reached && !equation.condition(s).insulates();
  };
  bool any_immersed = false;
  for (Surface s = immersed_surface; s < equation.surfaces(); ++s)
    any_immersed = any_immersed || carries_flux(s);

  Fluxes total(surfaces.size());
  for (const Fluxes& part : map_slabs(field.domain.owned(), [&](Range slab) {
         Fluxes flux(surfaces.size());
         LocalFit fit(field, field.order <= 2 && equation.immersed_has(ConditionType::dirichlet));
         // A plane at a time keeps the list of pieces short.
         const Index batch = field.domain.grid().dimension() == 3 ? 1 : slab.size();
         for (Index layer = slab.begin; layer < slab.end && any_immersed; layer += batch) {
           add_immersed(field, equation, {layer, layer + batch}, fit, flux);
         }
         for (int side = 0; side < immersed_surface; ++side) {
           if (carries_flux(side)) flux[side] = face_flux(field, equation, side, slab);
         }
         return flux;
       })) {
    for (std::size_t s = 0; s < total.size(); ++s) total[s] += part[s];
  }
  return total;
}

Fluxes evaluate(const Field& field, const std::vector<FluxForm>& forms) {
  Fluxes flux;
  for (const FluxForm& form : forms) {
    flux.push_back(form.constant);
    for (const auto& [id, weight] : form.terms) {
      const Index unknown = field.unknowns.find(field.domain.grid().node(id));
      if (unknown < 0) throw InputError("the strategy's flux refers to a node that is no unknown");
      flux.back() += weight * field.u[unknown];
    }
  }
  return flux;
}

}  // namespace

std::vector<std::pair<std::string, double>> measure_fluxes(const Field& field,
                                                           const Equation& equation,
                                                           const Discretisation& discrete,
                                                           Team& team) {
  const std::vector<FluxForm>& surfaces = discrete.tallies.flux;
  const Fluxes flux =
      sum(team, discrete.traits.conservative ? evaluate(field, surfaces)
                                             : integrate(field, equation, surfaces));
  std::vector<std::pair<std::string, double>> named;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    const bool is_given = s > immersed_surface || (s < immersed_surface && equation.faces[s]);
    if (surfaces[s].reached || is_given) named.emplace_back(equation.surface_name(s), flux[s]);
  }
  return named;
}

}  // namespace phifd
