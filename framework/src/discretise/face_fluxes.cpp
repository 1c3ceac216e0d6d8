#include "discretise/face_fluxes.hpp"

#include "base/collective.hpp"
#include "geometry/grid_cells.hpp"

namespace phifd {
namespace {

/// Gregory's correction, which takes the trapezoidal rule to fourth order at the ends of an axis.
double end_correction(const Grid& grid, const Node& node, int across) {
  constexpr std::array factors{3.0 / 4, 7.0 / 6, 23.0 / 24, 1.0};
  double factor = 1;
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (axis == across || Topology(grid).period(axis) > 0 || grid.cells(axis) < 6) continue;
    factor *= factors[std::min<Index>({node[axis], grid.cells(axis) - node[axis], 3})];
  }
  return factor;
}

/// Each cell on a plane of nodes gives its wet area to its inside corners. Those of `slab` count.
std::vector<Term> plane_quadrature(const Domain& domain, int axis, Index plane, Range slab) {
  const Grid& grid = domain.grid();
  const bool far = plane > 0;
  std::array<Range, 3> cells{
      {{0, grid.cells(0)}, {0, grid.cells(1)}, {0, std::max<Index>(grid.cells(2), 1)}}};
  cells[axis] = far ? Range{plane - 1, plane} : Range{0, 1};
  cells[grid.layer_axis()] = cells[grid.layer_axis()].within({slab.begin - 1, slab.end});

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
  Row nodes{.terms = std::move(terms)};
  std::erase_if(nodes.terms,
                [&](const Term& term) { return !slab.contains(term.node[grid.layer_axis()]); });
  nodes.merge_terms();
  for (Term& term : nodes.terms) term.weight *= grid.weight(grid.position(term.node)[0]);
  return std::move(nodes.terms);
}

/// Adds the mean of k ∂u/∂x over a node's part of a plane. `k` is that at the node.
void add_flux_density(LocalFit& fit, const Equation& equation, int axis, double k, Row& form) {
  const MaterialMap* map = equation.material_map.get();
  const Node& node = form.node;
  const auto scale_from = [&](std::size_t first, double factor) {
    for (Term& term : std::span(form.terms).subspan(first)) term.weight *= factor;
  };
  form.sum = 0;
  if (map == nullptr) {
    fit.add_derivative(node, axis, form.terms);
    return scale_from(0, k);
  }
  const NodeMaterials materials(*map, fit.domain().grid());
  const Point direction = site_on_face({}, 2 * axis + 1).normal;
  for (const auto& [material, fraction, centre] : materials.section(node, axis)) {
    const std::size_t first = form.terms.size();
    const Point at = map->grid().wrapped_point(centre);
    if (material != materials.of(node) && fit.centre_on(at)) {
      fit.add_terms(fit.form(at, 0, direction), form.terms);
    } else {
      fit.add_derivative(node, axis, form.terms);
    }
    scale_from(first, fraction * map->conductivity(material, centre, direction));
  }
}

}  // namespace

bool has_exact_balance(const Domain& domain, const Equation& equation, const StrategyTraits& traits,
                       const Node& node) {
  static const std::vector<Node> steps = block_steps(3);
  const Grid& grid = domain.grid();
  if (Topology(grid).is_on_seam(node)) return false;
  const MaterialMap* map = equation.material_map.get();
  if (map != nullptr && traits.sharp_interfaces && NodeMaterials(*map, grid).is_mixed(node))
    return false;
  return traits.order <= 2 && std::all_of(steps.begin(), steps.end(), [&](const Node& step) {
           return !grid.contains(node + step) || domain.is_inside(node + step);
         });
}

void for_each_face_flux(LocalFit& fit, const Equation& equation, const StrategyTraits& traits,
                        int side, SlabRows& rows,
                        const std::function<void(Surface, Row& form)>& visit) {
  const Grid& grid = fit.domain().grid();
  const int axis = side_axis(side);
  std::vector<Term> nodes =
      plane_quadrature(fit.domain(), axis, side_sign(side) < 0 ? 0 : grid.cells(axis), rows.slab());
  std::erase_if(nodes, [&](const Term& term) {
    return has_exact_balance(fit.domain(), equation, traits, term.node);
  });
  std::vector<Site> sites;
  sites.reserve(nodes.size());
  for (const Term& term : nodes) sites.push_back(site_on_face(grid.position(term.node), side));
  equation.assign_face_patches(grid, sites);
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);

  Row form;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const auto& [node, area] = nodes[i];
    const Condition& c = conditions[i];
    form.restart(node);
    if (c.b != 0) {
      if (c.a != 0) form.add(node, -c.a);
      form.add_data(rows.sample_g(sites[i], c.g), -1);
    } else {
      add_flux_density(fit, equation, axis, c.k, form);
      form.scale(side_sign(side));
    }
    form.scale(area * (fit.order() > 2 ? end_correction(grid, node, axis) : 1));
    visit(sites[i].surface, form);
  }
}

Index clearest_plane(const Domain& domain, const Equation& equation, int axis, Team& team) {
  constexpr Index reach = 3;  // of a difference, and of the rows that it draws on
  const Topology topology(domain.grid());
  const Index period = topology.period(axis);
  std::vector<double> count(period);
  const auto note = [&](const NodeSet& nodes) {
    topology.own(nodes, domain.owned())
        .for_each(domain.owned(), [&](const Node& node, Index /*number*/) {
          if (!domain.grid().is_image(node)) ++count[node[axis]];
        });
  };
  note(domain.near_boundary());
  if (equation.material_map) note(equation.material_map->mixed());
  count = sum(team, count);
  std::tuple<double, Index, Index> best{INFINITY, 0, 0};
  for (Index plane = 0; plane < period; ++plane) {
    double near = 0;
    for (Index step = -reach; step <= reach; ++step)
      near +=
          count[(plane + step + reach * period) % period] / static_cast<double>(1 + step * step);
    best = std::min(best, {near, std::abs(2 * plane - period), plane});
  }
  return std::get<2>(best);
}

void add_plane_flux(LocalFit& fit, const Equation& equation, int axis, Index plane,
                    SlabRows& rows) {
  const Grid& grid = fit.domain().grid();
  const std::vector<Term> nodes = plane_quadrature(fit.domain(), axis, plane, rows.slab());
  PointList points;
  for (const Term& term : nodes) points.add(grid.position(term.node));
  const std::vector<double> k = equation.k_at(grid, points);
  Row form;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    form.restart(nodes[i].node);
    add_flux_density(fit, equation, axis, k[i], form);
    form.scale(nodes[i].weight * (fit.order() > 2 ? end_correction(grid, form.node, axis) : 1));
    rows.tally_flux(2 * axis + 1, form);
  }
}

}  // namespace phifd
