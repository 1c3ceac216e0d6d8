#include "discretise/interior.hpp"

#include "base/collective.hpp"
#include "discretise/lattice.hpp"
#include "phifd/material_map.hpp"

namespace phifd {
namespace {

const Function& capacity_of(const Equation& equation, int material) {
  return equation.material_map ? (*equation.material_map)[material].capacity : equation.capacity;
}

bool has_constant_k(const Grid& grid, const Equation& equation, int material) {
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    if (!(k_of(equation, material, axis).constant() > 0.0)) return false;
  }
  return true;
}

/// A lattice holds apertures and no more, so all else in its rows must be the same everywhere.
bool suits_a_lattice(const Domain& domain, const Equation& equation, const StrategyTraits& traits,
                     bool records_data) {
  const Grid& grid = domain.grid();
  if (!equation.c.constant() || !equation.capacity.constant()) return false;
  if (const MaterialMap* map = equation.material_map.get()) {
    // Each voxel must be of one material.
    bool suits = traits.centred && !equation.k_by_axis && map->near_interfaces().size() == 0;
    for (int m = 0; m < map->size(); ++m) suits = suits && has_constant_k(grid, equation, m);
    return suits;
  }
  if (!equation.k.constant()) return false;
  if (traits.centred) return true;
  // Apertures are cut in single precision. A scan has no more digits than that, and no corners
  // within half a voxel. The host writes those rows itself, and keeps no map of their data.
  const bool is_scan = grid.min_spacing() < 3 * domain.shape().resolution;
  return traits.balances_wet_cells && is_scan && equation.insulates_walls() &&
         equation.f.constant() && !records_data;
}

RowForm form_of(const Domain& domain, const Equation& equation, const StrategyTraits& traits,
                const Interior& interior, bool records_data, int material) {
  const bool is_unweighted = interior.weights.are_all_one();
  if (is_unweighted && suits_a_lattice(domain, equation, traits, records_data))
    return RowForm::lattice;
  if (is_unweighted && has_constant_k(domain.grid(), equation, material) &&
      c_of(equation, material).constant() && capacity_of(equation, material).constant())
    return RowForm::uniform;
  // Factors on the faces can only express the standard stencil.
  return interior.is_standard ? RowForm::per_face : RowForm::written;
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

Medium medium_of(const Interior& interior, const Interior::Material& own) {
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
                           const StrategyTraits& traits, bool records_data, Team& team) {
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
      k,      k * standard[0].weight + c, LineWeights(grid)};

  const MaterialMap* map = equation.material_map.get();
  for (int m = 0; m < (map != nullptr ? map->size() : 1); ++m) {
    Interior::Material& own = interior.materials.emplace_back(
        Interior::Material{form_of(domain, equation, traits, interior, records_data, m),
                           {},
                           c_of(equation, m).constant().value_or(0)});
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const double constant = k_of(equation, m, axis).constant().value_or(0);
      own.k[axis] = constant > 0 ? constant : k;
    }
  }
  if (interior.materials[0].form == RowForm::lattice)
    interior.lattice = make_lattice(domain, equation, k);
  return interior;
}

void set_stencils(const Interior& interior, const Equation& equation, LinearSystem& system) {
  const Interior::Material typical{
      RowForm::uniform, {interior.k, interior.k, interior.k}, equation.c.constant().value_or(0)};
  const Medium plain = medium_of(interior, typical);
  system.magnitude = interior.magnitude;
  system.lattice = interior.lattice;
  system.has_interfaces = !equation.materials.empty();
  system.stencil = plain.stencil;
  system.stencil_sum = plain.sum;
  system.network.steps = steps_of(interior.conductances);
  system.network.regular_conductances() = plain.conductances;
  system.network.regular_diagonal_term() = plain.diagonal_term;
  const auto has_runs = [](const Interior::Material& own) {
    return own.form == RowForm::uniform || own.form == RowForm::per_face;
  };
  if (!equation.material_map || std::ranges::none_of(interior.materials, has_runs)) return;
  for (const Interior::Material& own : interior.materials)
    system.media.push_back(medium_of(interior, own));
}

const Function& k_of(const Equation& equation, int material, int axis) {
  return equation.material_map ? (*equation.material_map)[material].k[axis] : equation.k;
}

const Function& c_of(const Equation& equation, int material) {
  return equation.material_map ? (*equation.material_map)[material].c : equation.c;
}

}  // namespace phifd
