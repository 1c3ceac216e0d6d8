#include "algebra/vectors.hpp"
#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "materials/node_materials.hpp"
#include "measure/by_material.hpp"
#include "measure/thin_parts.hpp"
#include "measure/voxel_values.hpp"

namespace phifd {
namespace {

/// Of u, kept apart for each material.
class MaterialExtremes {
 public:
  MaterialExtremes(const MaterialMap* map, const Grid& grid)
      : all(map != nullptr ? map->size() : 1), map_(map), grid_(grid) {}

  int material(const Node& node) const {
    return map_ != nullptr ? NodeMaterials(*map_, grid_).of(node) : 0;
  }
  void add(const Node& node, double u) { all[material(node)].add(u); }
  void add_at(const Point& at, double u) { all[map_ != nullptr ? map_->at(at) : 0].add(u); }
  /// From the node `first` on.
  void add_run(const Node& first, std::span<const double> u) {
    if (map_ == nullptr) return all[0].add(extremes_of(u));
    const auto labels = NodeMaterials(*map_, grid_).from(first, std::ssize(u));
    for (std::size_t i = 0; i < u.size(); ++i) all[labels[i]].add(u[i]);
  }

  std::vector<Extremes> all;

 private:
  const MaterialMap* map_;
  const Grid& grid_;
};

/// u at a crossing, along its edge: from the node beyond it, or else from the one behind.
double value_at(const Field& field, const Crossing& crossing, const MaterialExtremes& materials) {
  const double own = field.u[field.unknowns.find(crossing.node)];
  for (const int side : {crossing.side, crossing.side ^ 1}) {
    const Node other = neighbour(crossing.node, side);
    const Index number = field.unknowns.find(other);
    if (number >= 0 && materials.material(other) == materials.material(crossing.node))
      return own + (side == crossing.side ? 1 : -1) * crossing.fraction * (field.u[number] - own);
  }
  return own;
}

/// Extremes usually lie on the boundary, and the inside nodes alone would miss them by O(h).
void add_boundary(const CutGeometry& geometry, const Field& field, const Equation& equation,
                  Range layers, MaterialExtremes& extremes) {
  const Domain& domain = field.domain;
  std::vector<Site> given;
  for (const CutGeometry::Edge& edge : geometry.edges(layers)) {
    if (equation.condition(edge.surface).type == ConditionType::dirichlet) {
      given.push_back(geometry.site(edge));
    } else {
      extremes.add(edge.crossing.node, value_at(field, edge.crossing, extremes));
    }
  }
  const std::vector<Condition> conditions = equation.conditions_at(domain.grid(), given);
  for (std::size_t i = 0; i < given.size(); ++i) extremes.add_at(given[i].at, conditions[i].g);
  domain.near_boundary().for_each(layers, [&](const Node& node, Index /*number*/) {
    if (domain.phi(node) != 0) return;
    if (const Index i = field.unknowns.find(node); i >= 0) extremes.add(node, field.u[i]);
  });
}

void add_thin_parts(const Field& field, const Equation& equation, Range layers,
                    MaterialExtremes& extremes) {
  const Grid& grid = field.domain.grid();
  const std::vector<Facet> facets = facets_of_thin_parts(field.domain, equation, layers);
  std::vector<Site> sites;
  for (const Facet& facet : facets) sites.push_back({facet.centre(3), facet.normal, facet.surface});
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);
  std::optional<Probe> fit;
  for (std::size_t i = 0; i < facets.size(); ++i) {
    const Node node = grid.node(facets[i].owner);
    if (conditions[i].b == 0) extremes.add(node, conditions[i].g);
    if (i == 0 || facets[i - 1].owner != facets[i].owner)
      fit = probe_thin_part(field, grid.position(node));
    if (fit && conditions[i].b != 0)
      extremes.add(node, fit->u + dot(fit->gradient, sites[i].at - fit->at));
  }
}

std::vector<Extremes> extremes_in(const Solved& solved, Range slab) {
  const Field& field = solved.field;
  const MaterialMap* map = solved.equation.material_map.get();
  MaterialExtremes extremes(map, field.domain.grid());
  field.domain.inside().for_each_run(slab, [&](const Node& first, const Run& run) {
    extremes.add_run(first, std::span(&field.u[field.unknowns.find(first)], run.end - run.begin));
  });
  if (map != nullptr) add_interface_values(field, *map, slab, extremes.all);
  if (field.domain.grid().is_centred()) {
    for (const FaceValue& face : boundary_values(field, slab)) extremes.add(face.node, face.u);
    return extremes.all;
  }
  for (Index layer = slab.begin; layer < slab.end; ++layer) {
    add_boundary(solved.geometry, field, solved.equation, {layer, layer + 1}, extremes);
    if (solved.op.traits.sees_between_nodes)
      add_thin_parts(field, solved.equation, {layer, layer + 1}, extremes);
  }
  return extremes.all;
}

}  // namespace

void measure_values(const Solved& solved, const Summary& setup, Measures& measures) {
  const Field& field = solved.field;
  const Operator& op = solved.op;
  const double integral =
      op.quadrature.integrate(op.system().owned, field.u) * field.domain.grid().cell_volume();
  measures.mean = sum(solved.team, integral + solved.load.integrals.eliminated) / op.volume;

  const std::vector<Extremes> parts = gather(
      solved.team, concatenated(map_slabs(field.domain.owned(),
                                          [&](Range slab) { return extremes_in(solved, slab); })));
  Extremes all;
  all.add(measures.mean);  // all there is, in a domain that holds no node
  for (const Extremes& part : parts) all.add(part);
  measures.min = all.min;
  measures.max = all.max;

  if (solved.equation.materials.empty()) return;
  const MaterialMap& map = *solved.equation.material_map;
  const std::vector<double> integrals = integrals_by_material(solved);
  for (std::size_t place = 0; place < setup.materials.size(); ++place) {
    const std::size_t m = (place + 1) % map.size();
    const double volume = setup.materials[place].second / map.grid().depth();
    Extremes own;
    const double mean = std::clamp(integrals[m] / volume, all.min, all.max);
    own.add(mean);
    for (std::size_t i = m; i < parts.size(); i += map.size()) own.add(parts[i]);
    measures.materials.push_back({own.min, own.max, mean});
  }
}

}  // namespace phifd
