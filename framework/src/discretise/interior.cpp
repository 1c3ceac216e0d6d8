#include "discretise/interior.hpp"

#include "base/collective.hpp"
#include "phifd/material_map.hpp"

namespace phifd {
namespace {

std::optional<Interior::Uniform> uniform_of(const AxisConductivity& k, const Function& c,
                                            int dimension) {
  if (!c.constant()) return std::nullopt;
  Interior::Uniform uniform{{}, *c.constant()};
  for (int axis = 0; axis < dimension; ++axis) {
    if (!(k[axis].constant().value_or(0) > 0)) return std::nullopt;
    uniform.k[axis] = *k[axis].constant();
  }
  return uniform;
}

/// k and |c| at one node in the domain, or in the best conductor. Only their size matters.
std::pair<double, double> typical_coefficients(const Domain& domain, const Equation& equation,
                                               Team& team) {
  double k = equation.k.constant().value_or(0);
  double c = equation.c.constant().value_or(0);
  const NodeSet& inside = domain.inside();
  const MaterialMap* map = equation.material_map.get();
  PointList points;
  if (inside.size() > 0) points.add(domain.grid().position(inside.node(inside.size() / 2)));
  std::vector<char> is_seen(map != nullptr ? map->size() : 0);
  inside.for_each_run(map != nullptr ? inside.layers() : Range{},
                      [&](const Node& first, const Run& run) {
                        const std::uint8_t* labels = map->on_line(domain.grid().line(first)).data();
                        for (Index i = run.begin; i < run.end; ++i) {
                          if (is_seen[labels[i]] != 0) continue;
                          is_seen[labels[i]] = 1;
                          points.add(domain.grid().position({i, first[1], first[2]}));
                        }
                      });
  for (const double own : equation.k_at(domain.grid(), points)) k = std::max(k, own);
  for (const double own : equation.c_at(domain.grid(), points)) c = std::max(c, std::abs(own));
  k = maximum(team, k);
  return {k > 0 ? k : 1, maximum(team, std::abs(c))};
}

/// A diagonal entry has the k of its first axis: only the standard stencil meets a k by axis.
double k_along(const Point& k, const Node& step) {
  return k[step[0] != 0 ? 0 : (step[1] != 0 ? 1 : 2)];
}

Medium medium_of(const Interior& interior, const Interior::Uniform& own) {
  Medium medium{interior.scheme.diffusion, own.c};
  const bool is_isotropic = own.k[0] == own.k[1] && (own.k[2] == 0 || own.k[2] == own.k[0]);
  medium.stencil[0].weight *= is_isotropic ? own.k[0] : 0;
  for (StencilEntry& entry : std::span(medium.stencil).subspan(1)) {
    entry.weight *= k_along(own.k, entry.step);
    if (!is_isotropic) medium.stencil[0].weight -= entry.weight;
  }
  for (StencilEntry& entry : medium.stencil) {
    for (const StencilEntry& mass : interior.scheme.mass)
      entry.weight += mass.step == entry.step ? own.c * mass.weight : 0;
  }
  for (const StencilEntry& entry : interior.conductances)
    medium.conductances.push_back(
        static_cast<float>(-k_along(own.k, entry.step) * entry.weight / interior.magnitude));
  medium.diagonal_term = static_cast<float>(std::abs(own.c) / interior.magnitude);
  return medium;
}

}  // namespace

Interior describe_interior(const Domain& domain, const Equation& equation,
                           const StrategyTraits& traits, Team& team) {
  const Grid& grid = domain.grid();
  const Stencil standard = standard_laplacian(grid);
  const InteriorScheme scheme = traits.interior.value_or(InteriorScheme{standard, {{Node{}, 1}}});
  // A negative conductance, as on cells of a high aspect ratio, could make the network indefinite.
  const bool is_network = std::all_of(scheme.diffusion.begin() + 1, scheme.diffusion.end(),
                                      [](const StencilEntry& entry) { return entry.weight <= 0; });
  const Stencil& conductances = is_network ? scheme.diffusion : standard;
  const auto [k, c] = typical_coefficients(domain, equation, team);
  Interior interior{
      scheme, !traits.interior,           {conductances.begin() + 1, conductances.end()},
      k,      k * standard[0].weight + c, {}};

  const MaterialMap* map = equation.material_map.get();
  interior.uniform.resize(map != nullptr ? map->size() : 1);
  if (grid.is_axisymmetric()) return interior;
  for (int m = 0; m < std::ssize(interior.uniform); ++m) {
    if (!(map != nullptr ? (*map)[m].capacity : equation.capacity).constant()) continue;
    interior.uniform[m] = map != nullptr ? uniform_of((*map)[m].k, (*map)[m].c, grid.dimension())
                                         : uniform_of({equation.k, equation.k, equation.k},
                                                      equation.c, grid.dimension());
  }
  interior.has_face_factors = interior.is_standard && map == nullptr && !equation.k.constant() &&
                              !equation.subgrid_k && !equation.k_by_axis && equation.c.constant() &&
                              equation.capacity.constant() && !grid.is_centred() &&
                              !grid.is_periodic() && grid.padding() == Node{};
  return interior;
}

void set_stencils(const Interior& interior, const Equation& equation, LinearSystem& system) {
  const Interior::Uniform typical{{interior.k, interior.k, interior.k},
                                  equation.c.constant().value_or(0)};
  const Medium plain = medium_of(interior, typical);
  system.magnitude = interior.magnitude;
  system.lattice = interior.lattice;
  system.has_interfaces = !equation.materials.empty();
  system.stencil = plain.stencil;
  system.stencil_sum = plain.sum;
  system.network.steps = steps_of(interior.conductances);
  system.network.regular_conductances() = plain.conductances;
  system.network.regular_diagonal_term() = plain.diagonal_term;
  const auto is_set = [](const auto& own) { return own.has_value(); };
  if (!equation.material_map || interior.lattice ||
      std::none_of(interior.uniform.begin(), interior.uniform.end(), is_set))
    return;
  for (const std::optional<Interior::Uniform>& own : interior.uniform)
    system.media.push_back(medium_of(interior, own.value_or(typical)));
}

}  // namespace phifd
