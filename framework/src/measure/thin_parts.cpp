#include "measure/thin_parts.hpp"

#include <numeric>

#include "geometry/exact_cells.hpp"
#include "measure/tolerances.hpp"
#include "phifd/neighbourhood.hpp"
#include "phifd/polynomial_fit.hpp"

namespace phifd {
namespace {

bool has_opposite_faces(const ExactCells& cells, Index cell) {
  constexpr std::size_t most_tried = 8;
  const std::span<const int> triangles = cells.triangles(cell);
  for (std::size_t i = 0; i + 1 < triangles.size() && cells.is_cut(cell);
       i += 1 + triangles.size() / most_tried) {
    const auto is_opposite = [&](int other) {
      return dot(cells.normal(triangles[i]), cells.normal(other)) < tolerance::opposite_cosine;
    };
    if (std::any_of(triangles.begin(), triangles.end(), is_opposite)) return true;
  }
  return false;
}

}  // namespace

bool holds_thin_part(const Domain& domain, const Node& node) {
  const ExactCells* cells = domain.exact_cells();
  const Index cell = cells != nullptr ? cells->nodes().find(node) : -1;
  return cell >= 0 && has_opposite_faces(*cells, cell);
}

std::optional<Probe> probe_thin_part(const Field& field, const Point& at, int most_degree) {
  const Grid& grid = field.domain.grid();
  const ExactCells& cells = *field.domain.exact_cells();
  const Node centre = grid.nearest_node(at);
  if (!field.unknowns.contains(centre) || !field.equation) return std::nullopt;
  const auto per_cell = [&](const Point& p) {
    return Point{p[0] / grid.spacing(0), p[1] / grid.spacing(1), p[2] / grid.spacing(2)};
  };
  const auto is_open = [&](const Node& from, const Node& to) {
    const Index cell = cells.nodes().find(from);
    int side = 0;
    while (neighbour(from, side) != to) ++side;
    return field.unknowns.contains(to) && (cell < 0 || cells.is_open(cell, side));
  };
  PolynomialFit fit(3, most_degree);
  std::vector<Facet> facets;
  std::vector<double> data;
  const double base = field.u[field.unknowns.find(centre)];
  for (Neighbourhood around(3, most_degree); const Node& node : around.walk(centre, is_open)) {
    const Index steps = std::abs(node[0] - centre[0]) + std::abs(node[1] - centre[1]) +
                        std::abs(node[2] - centre[2]);
    fit.add(fit.form(per_cell(grid.position(node) - at), 1), std::pow(10, 1 - steps));
    data.push_back(field.u[field.unknowns.find(node)] - base);
    if (const Index cell = cells.nodes().find(node); cell >= 0 && steps < most_degree)
      cells.add_facets(cell, node, facets, std::ssize(data));
  }
  assign_patches(grid, *field.equation, facets);
  const std::vector<BoundaryPiece> pieces = merge_facets(3, facets);
  std::vector<Site> sites;
  for (const BoundaryPiece& piece : pieces) sites.push_back(piece.site);
  const std::vector<Condition> conditions = field.equation->conditions_at(grid, sites);
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const Condition& c = conditions[i];
    const double size = std::abs(c.a) + c.b / grid.min_spacing();
    fit.add(
        fit.form(per_cell(sites[i].at - at), c.a / size, per_cell(c.b / size * sites[i].normal)),
        std::sqrt(pieces[i].area) / grid.min_spacing());
    data.push_back((c.g - c.a * base) / size);
  }
  const int degree = fit.factorise();
  const auto value_of = [&](double a, const Point& direction) {
    const std::span<const double> weights =
        fit.weights(fit.form({}, a, per_cell(direction)), degree);
    return std::inner_product(weights.begin(), weights.end(), data.begin(), 0.0);
  };
  if (degree < 1) return std::nullopt;
  return Probe{at,
               base + value_of(1, {}),
               {value_of(0, {1, 0, 0}), value_of(0, {0, 1, 0}), value_of(0, {0, 0, 1})}};
}

std::vector<Facet> facets_of_thin_parts(const Domain& domain, const Equation& equation,
                                        Range layers) {
  std::vector<Facet> facets;
  const ExactCells* cells = domain.exact_cells();
  if (cells == nullptr) return facets;
  const std::vector<Node> steps = block_steps(3);
  const std::vector<Node> likeliest = axis_steps(3);
  cells->nodes().for_each(layers, [&](const Node& node, Index cell) {
    const auto is_inside = [&](const Node& step) { return domain.is_inside(node + step); };
    if (has_opposite_faces(*cells, cell) ||
        (std::none_of(likeliest.begin(), likeliest.end(), is_inside) &&
         std::none_of(steps.begin(), steps.end(), is_inside)))
      cells->add_facets(cell, node, facets, domain.grid().id(node));
  });
  assign_patches(domain.grid(), equation, facets);
  return facets;
}

}  // namespace phifd
