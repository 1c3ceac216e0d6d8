#include "discretise/face_fluxes.hpp"

#include "geometry/grid_cells.hpp"

namespace phifd {
namespace {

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

}  // namespace

bool has_exact_balance(const Domain& domain, int order, const Node& node) {
  static const std::vector<Node> steps = block_steps(3);
  return order <= 2 && std::all_of(steps.begin(), steps.end(), [&](const Node& step) {
           return !domain.grid().contains(node + step) || domain.is_inside(node + step);
         });
}

void for_each_face_flux(LocalFit& fit, const Equation& equation, int side, SlabRows& rows,
                        const std::function<void(Row& form)>& visit) {
  const Grid& grid = fit.domain().grid();
  const Range slab = rows.slab();
  const int axis = side_axis(side);
  Row nodes{.terms = face_quadrature(fit.domain(), side, {slab.begin - 1, slab.end})};
  std::erase_if(nodes.terms,
                [&](const Term& term) { return !slab.contains(term.node[grid.layer_axis()]); });
  nodes.merge_terms();
  std::erase_if(nodes.terms, [&](const Term& term) {
    return has_exact_balance(fit.domain(), fit.order(), term.node);
  });
  Point normal{};
  normal[axis] = side_sign(side);
  std::vector<Site> sites;
  sites.reserve(nodes.terms.size());
  for (const Term& term : nodes.terms) sites.push_back({grid.position(term.node), normal, side});
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);

  Row form;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const auto& [node, area] = nodes.terms[i];
    const Condition& c = conditions[i];
    form.restart(node);
    if (c.b != 0) {
      if (c.a != 0) form.add(node, -c.a);
      form.add_data(rows.sample_g(sites[i], c.g), -1);
    } else {
      fit.add_derivative(node, axis, form.terms);
      form.scale(c.k * side_sign(side));
    }
    form.scale(area * (fit.order() > 2 ? end_correction(grid, node, axis) : 1));
    visit(form);
  }
}

}  // namespace phifd
