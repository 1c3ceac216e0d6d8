// A conservative strategy states its own fluxes. For any other they are integrated here.
#include "base/collective.hpp"
#include "base/slabs.hpp"

#include "discretise/face_fluxes.hpp"
#include "discretise/local_fit.hpp"
#include "discretise/rim_balance.hpp"
#include "geometry/boundary_quadrature.hpp"
#include "measure/measure.hpp"

namespace phifd {
namespace {

using Fluxes = std::vector<double>;  // by surface

/// Neumann data is the flux itself; the other conditions need u, from one fit a cell.
void add_immersed(const Field& field, const Equation& equation,
                  const std::vector<BoundaryPiece>& pieces, LocalFit& fit, Fluxes& flux) {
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
      // Where a is large, g − a u would magnify the error in u.
      const bool from_data = std::abs(c.a) * field.domain.grid().min_spacing() < c.b;
      if (from_data) flux[first.site.surface] += pieces[i].area * c.g;
      if (!needs_u) continue;
      form.add(pieces[i].area, from_data ? fit.form(sites[i].at, -c.a, {})
                                         : fit.form(sites[i].at, 0, c.k * sites[i].normal));
    }
    if (needs_u) flux[first.site.surface] += fit.evaluate(form);
  }
}

Fluxes integrate(const Field& field, const Equation& equation,
                 const std::vector<FluxForm>& surfaces, Team& team) {
  const std::vector<std::optional<double>> held = held_fluxes(field, equation, team);
  std::vector<bool> wanted(surfaces.size());
  for (Surface s = 0; s < equation.surfaces(); ++s)
    wanted[s] = surfaces[s].reached && !equation.condition(s).insulates() && !held[s];
  const bool any_immersed =
      std::find(wanted.begin() + immersed_surface, wanted.end(), true) != wanted.end();

  const auto integrate_slab = [&](Range slab) {
    Fluxes flux(surfaces.size());
    LocalFit fit(field);
    // A plane at a time keeps the list of pieces short.
    const Index batch = field.domain.grid().dimension() == 3 ? 1 : slab.size();
    for (Index layer = slab.begin; layer < slab.end && any_immersed; layer += batch) {
      add_immersed(
          field, equation,
          boundary_quadrature(field.domain, equation, wanted, {layer, layer + batch}, field.order),
          fit, flux);
    }
    for (int side = 0; side < immersed_surface; ++side) {
      if (!wanted[side]) continue;
      for (const Term& term : face_fluxes(field, equation, side, slab)) flux[side] += term.weight;
    }
    return flux;
  };
  Fluxes total(surfaces.size());
  for (const Fluxes& part : map_slabs(field.domain.owned(), integrate_slab)) {
    for (std::size_t s = 0; s < total.size(); ++s) total[s] += part[s];
  }
  total = sum(team, total);
  for (std::size_t s = 0; s < total.size(); ++s) total[s] = held[s].value_or(total[s]);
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
  const Fluxes flux = discrete.traits.gives_integrals ? sum(team, evaluate(field, surfaces))
                                                      : integrate(field, equation, surfaces, team);
  std::vector<std::pair<std::string, double>> named;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    const bool is_given = s > immersed_surface || (s < immersed_surface && equation.faces[s]);
    if (surfaces[s].reached || is_given) named.emplace_back(equation.surface_name(s), flux[s]);
  }
  return named;
}

}  // namespace phifd
