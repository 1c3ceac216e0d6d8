#include "phifd/equation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

#include "phifd/error.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED std::size_t count_not_finite(std::span<const double> values) {
  std::size_t bad = 0;
#pragma omp simd reduction(+ : bad)
  for (std::size_t i = 0; i < values.size(); ++i) {
    bad += std::abs(values[i]) <= std::numeric_limits<double>::max() ? 0 : 1;
  }
  return bad;
}

std::vector<double> finite_values(const Function& function, const Grid& grid, const Points& at,
                                  const std::string& key) {
  std::vector<double> values(at.size());
  function.evaluate(at, values);
  require_finite(grid, at, values, key);
  return values;
}

PointList points_of(std::span<const Site> sites, const std::vector<std::size_t>& chosen,
                    double outwards = 0) {
  PointList points;
  for (const std::size_t i : chosen)
    points.add(sites[i].at + outwards * sites[i].normal, sites[i].normal);
  return points;
}

/// n·K n
std::vector<double> normal_conductivity(const Equation& equation, const Grid& grid,
                                        const Points& at) {
  if (!equation.k_by_axis) return equation.k_at(grid, at);
  std::vector<double> k(at.size());
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const std::vector<double> own = Equation{(*equation.k_by_axis)[axis]}.k_at(grid, at);
    for (std::size_t i = 0; i < k.size(); ++i) k[i] += own[i] * std::pow(at.normal(i)[axis], 2);
  }
  return k;
}

std::vector<double> positive_values(const Function& function, const Grid& grid, const Points& at,
                                    const std::string& key) {
  std::vector<double> values = finite_values(function, grid, at, key);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] > 0) continue;
    throw InputError(
        fmt::format("{} is {:g} at {}; it must be positive in the domain and within a cell of it",
                    key, values[i], grid.describe(at[i])));
  }
  return values;
}

}  // namespace

std::string to_string(ConditionType type) {
  constexpr std::array names{"neumann", "robin", "dirichlet"};
  return names[static_cast<int>(type)];
}

std::string face_name(int side) {
  return std::string{"xyz"[side_axis(side)]} + (side_sign(side) < 0 ? "min" : "max");
}

bool all_finite(std::span<const double> values) {
  return count_not_finite(values) == 0;
}

void require_finite(const Grid& grid, const Points& at, std::span<const double> values,
                    const std::string& key) {
  if (all_finite(values)) return;
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); });
  throw InputError(fmt::format(
      "{} is not finite at {}, where it is needed. Look for a division by zero, or a root or "
      "logarithm of a negative number; if(...) or max(...) can guard against them",
      key, grid.describe(at[bad - values.begin()])));
}

std::vector<double> Equation::k_at(const Grid& grid, const Points& at) const {
  return positive_values(k, grid, at, "equation.k");
}

std::vector<double> Equation::capacity_at(const Grid& grid, const Points& at) const {
  return positive_values(capacity, grid, at, "equation.capacity");
}

std::vector<Function*> Equation::data() {
  std::vector<Function*> all{&f};
  for (Material& material : materials) {
    if (material.f) all.push_back(&*material.f);
  }
  for (TotalSource& source : sources) all.push_back(&source.factor);
  for (Surface s = 0; s < surfaces(); ++s) {
    if (!states(s)) continue;
    all.push_back(&condition_to_change(s).g);
    for (Function& g : condition_to_change(s).g_by_material) all.push_back(&g);
  }
  return all;
}

bool Equation::depends_on_time() const {
  Equation copy = *this;
  return std::ranges::any_of(copy.data(), &Function::depends_on_time);
}

Equation Equation::at_time(double t) const {
  Equation then = *this;
  for (Function* datum : then.data()) *datum = datum->at_time(t);
  PointList anywhere;
  anywhere.add({});
  for (TotalSource& source : then.sources) {
    double factor = 0;
    std::exchange(source.factor, 1).evaluate(anywhere, {&factor, 1});
    source.total *= factor;
    if (!std::isfinite(source.total))
      throw InputError("source." + source.name + ".total is not finite");
  }
  return then;
}

std::vector<double> Equation::c_at(const Grid& grid, const Points& at) const {
  return finite_values(c, grid, at, "equation.c");
}

std::vector<double> Equation::f_at(const Grid& grid, const Points& at) const {
  static const std::string key = "equation.f";
  return finite_values(f, grid, at, key);
}

std::vector<Condition> Equation::conditions_at(const Grid& grid,
                                               std::span<const Site> sites) const {
  std::map<Surface, std::vector<std::size_t>> groups;
  for (std::size_t i = 0; i < sites.size(); ++i) groups[sites[i].surface].push_back(i);

  std::vector<Condition> conditions(sites.size());
  for (const auto& [surface, members] : groups) {
    const BoundaryCondition& given = condition(surface);
    const std::string section = section_name(surface);
    const PointList points = points_of(sites, members);
    const std::vector<double> g = finite_values(given.g, grid, points, section + ".g");
    const bool gives_u = given.type == ConditionType::dirichlet;
    const Function weight_of_u =
        given.type == ConditionType::robin ? given.a : Function(gives_u ? 1 : 0);
    const std::vector<double> a = finite_values(weight_of_u, grid, points, section + ".a");
    const std::vector<double> conductivity = normal_conductivity(*this, grid, points);
    for (std::size_t i = 0; i < members.size(); ++i) {
      conditions[members[i]] = {a[i], gives_u ? 0 : conductivity[i], g[i], conductivity[i]};
    }
  }
  return conditions;
}

void Equation::assign_patches(const Grid& grid, std::span<Site> sites) const {
  for (Site& site : sites) site.surface = immersed_surface;
  std::vector<std::size_t> unclaimed(patches.empty() ? 0 : sites.size());
  std::iota(unclaimed.begin(), unclaimed.end(), 0);
  // Tested a hair outside the domain, z <= 0 holds on all of a face at z = 0, however that rounds.
  const double hair = 1e-3 * grid.min_spacing();
  Surface surface = immersed_surface;
  std::vector<std::size_t> asked;
  for (const Patch& patch : patches) {
    ++surface;
    asked.clear();
    for (const std::size_t i : unclaimed) {
      if (patch.has_face.empty() || sites[i].face < 0) {
        asked.push_back(i);
      } else if (patch.has_face[sites[i].face]) {
        sites[i].surface = surface;
      }
    }
    const std::vector<double> holds = finite_values(
        patch.where, grid, points_of(sites, asked, hair), "boundary." + patch.name + ".where");
    for (std::size_t i = 0; i < asked.size(); ++i) {
      if (holds[i] != 0) sites[asked[i]].surface = surface;
    }
    std::erase_if(unclaimed, [&](std::size_t i) { return sites[i].surface == surface; });
  }
}

void Equation::assign_face_patches(const Grid& grid, std::span<Site> sites) const {
  std::vector<std::size_t> asked;
  for (Surface surface = first_face_patch(); surface < surfaces(); ++surface) {
    const FacePatch& patch = face_patches[surface - first_face_patch()];
    asked.clear();
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (sites[i].surface == patch.side) asked.push_back(i);
    }
    const std::vector<double> holds =
        finite_values(patch.where, grid, points_of(sites, asked), section_name(surface) + ".where");
    for (std::size_t i = 0; i < asked.size(); ++i) {
      if (holds[i] != 0) sites[asked[i]].surface = surface;
    }
  }
}

bool Equation::has_patches_on(int side) const {
  return std::any_of(face_patches.begin(), face_patches.end(),
                     [&](const FacePatch& patch) { return patch.side == side; });
}

bool Equation::is_anisotropic() const {
  return k_by_axis || std::any_of(materials.begin(), materials.end(),
                                  [](const Material& m) { return m.k_by_axis.has_value(); });
}

std::string Equation::surface_name(Surface surface) const {
  if (surface < immersed_surface) return face_name(surface);
  if (surface >= first_face_patch()) return face_patches[surface - first_face_patch()].name;
  return surface == immersed_surface ? "boundary" : patches[surface - immersed_surface - 1].name;
}

const BoundaryCondition& Equation::condition(Surface surface) const {
  static const BoundaryCondition insulated;
  if (surface >= first_face_patch()) return face_patches[surface - first_face_patch()].condition;
  if (surface >= immersed_surface) {
    return surface == immersed_surface ? boundary
                                       : patches[surface - immersed_surface - 1].condition;
  }
  const std::optional<BoundaryCondition>& face = faces[surface];
  return face ? *face : insulated;
}

BoundaryCondition& Equation::condition_to_change(Surface surface) {
  if (!states(surface)) faces[surface].emplace();
  return const_cast<BoundaryCondition&>(condition(surface));
}

std::string Equation::section_name(Surface surface) const {
  const std::string whole =
      is_immersed(surface) ? "boundary" : "face." + face_name(side_of(surface));
  return surface > immersed_surface ? whole + "." + surface_name(surface) : whole;
}

bool Equation::immersed_has(ConditionType type) const {
  return boundary.type == type || std::any_of(patches.begin(), patches.end(), [&](const Patch& p) {
           return p.condition.type == type;
         });
}

bool Equation::is_dirichlet(const Grid& grid, const Node& node) const {
  for (int side = 0; side < grid.sides(); ++side) {
    if (!grid.on_face(node, side)) continue;
    Site site = site_on_face(grid.position(node), side);
    assign_face_patches(grid, {&site, 1});
    if (condition(site.surface).type == ConditionType::dirichlet) return true;
  }
  return false;
}

}  // namespace phifd
