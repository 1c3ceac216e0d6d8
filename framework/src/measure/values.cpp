#include "algebra/vectors.hpp"
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "measure/measure.hpp"
#include "measure/thin_parts.hpp"
#include "measure/voxel_values.hpp"

namespace phifd {
namespace {

/// u at a crossing, along its edge: from the node beyond it, or else from the one behind.
double value_at(const Field& field, const Crossing& crossing) {
  const double own = field.u[field.unknowns.find(crossing.node)];
  if (const Index beyond = field.unknowns.find(neighbour(crossing.node, crossing.side));
      beyond >= 0) {
    return own + crossing.fraction * (field.u[beyond] - own);
  }
  const Index behind = field.unknowns.find(neighbour(crossing.node, crossing.side ^ 1));
  return behind >= 0 ? own + crossing.fraction * (own - field.u[behind]) : own;
}

/// Extremes usually lie on the boundary, and the inside nodes alone would miss them by O(h).
void add_boundary(const CutGeometry& geometry, const Field& field, const Equation& equation,
                  Range layers, Extremes& extremes) {
  const Domain& domain = field.domain;
  std::vector<Site> given;
  for (const CutGeometry::Edge& edge : geometry.edges(layers)) {
    if (equation.condition(edge.surface).type == ConditionType::dirichlet) {
      given.push_back(geometry.site(edge));
    } else {
      extremes.add(value_at(field, edge.crossing));
    }
  }
  for (const Condition& condition : equation.conditions_at(domain.grid(), given))
    extremes.add(condition.g);
  domain.near_boundary().for_each(layers, [&](const Node& node, Index /*number*/) {
    if (domain.phi(node) != 0) return;
    if (const Index i = field.unknowns.find(node); i >= 0) extremes.add(field.u[i]);
  });
}

/// Along a plate u follows the nodes' differences, and across it the condition on its face.
void add_thin_parts(const Field& field, const Equation& equation, Range layers,
                    Extremes& extremes) {
  const Grid& grid = field.domain.grid();
  const std::vector<Facet> facets = facets_of_thin_parts(field.domain, equation, layers);
  std::vector<Site> sites;
  for (const Facet& facet : facets) sites.push_back({facet.centre(3), facet.normal, facet.surface});
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);
  Point gradient{};
  for (std::size_t i = 0; i < facets.size(); ++i) {
    const Condition& c = conditions[i];
    const Node node = grid.node(facets[i].owner);
    const Index unknown = field.unknowns.find(node);
    if (c.b == 0) extremes.add(c.g);
    if (unknown < 0) continue;
    if (i == 0 || facets[i - 1].owner != facets[i].owner) gradient = field.gradient(node);
    if (c.b == 0) continue;
    const Point& normal = sites[i].normal;
    const Point offset = sites[i].at - grid.position(node);
    const double distance = dot(offset, normal);
    const double own = field.u[unknown] + dot(gradient, offset - distance * normal);
    extremes.add(own + distance * (c.g - c.a * own) / std::max(c.b + c.a * distance, c.b / 2));
  }
}

}  // namespace

void measure_values(const Solved& solved, Measures& measures) {
  const Field& field = solved.field;
  const auto scan = [&](Range slab) {
    Extremes extremes;
    if (field.domain.grid().is_centred()) {
      extremes = extremes_of(part_of<const double>(field.u, field.unknowns.numbers(slab)));
      for (const FaceValue& face : boundary_values(field, slab)) extremes.add(face.u);
      return extremes;
    }
    field.domain.inside().for_each_run(slab, [&](const Node& first, const Run& run) {
      extremes.add(
          extremes_of(std::span(&field.u[field.unknowns.find(first)], run.end - run.begin)));
    });
    for (Index layer = slab.begin; layer < slab.end; ++layer) {
      add_boundary(solved.geometry, field, solved.equation, {layer, layer + 1}, extremes);
      if (solved.op.traits.sees_between_nodes)
        add_thin_parts(field, solved.equation, {layer, layer + 1}, extremes);
    }
    return extremes;
  };
  const Operator& op = solved.op;
  const double integral =
      op.quadrature.integrate(op.system().owned, field.u) * field.domain.grid().cell_volume();
  measures.mean = sum(solved.team, integral + solved.load.integrals.eliminated) / op.volume;

  Extremes all;
  all.add(measures.mean);  // all there is, in a domain that holds no node
  for (const Extremes& part : gather(solved.team, map_slabs(field.domain.owned(), scan))) {
    all.add(part);
  }
  measures.min = all.min;
  measures.max = all.max;
}

}  // namespace phifd
