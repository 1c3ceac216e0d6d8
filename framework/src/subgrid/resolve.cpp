#include "subgrid/resolve.hpp"

#include <algorithm>
#include <utility>

#include "base/collective.hpp"
#include "materials/findings.hpp"
#include "phifd/control_volumes.hpp"
#include "subgrid/cell_means.hpp"
#include "subgrid/material_conductivity.hpp"
#include "subgrid/material_sources.hpp"
#include "subgrid/piecewise.hpp"
#include "subgrid/series_conductivity.hpp"
#include "subgrid/sources.hpp"
#include "subgrid/unresolved_k.hpp"

namespace phifd {
namespace {

/// The mean of its parts along the axes, for whatever needs only its size.
Function mean_over_axes(const AxisConductivity& k, int dimension) {
  const auto batch = [k, dimension](const Points& at, std::span<double> values) {
    std::fill(values.begin(), values.end(), 0);
    for (int axis = 0; axis < dimension; ++axis) {
      const std::vector<double> own = values_at(k[axis], at);
      for (std::size_t i = 0; i < own.size(); ++i) values[i] += own[i] / dimension;
    }
  };
  return {batch, [k](const Region& region) { return enclose(k[0], region); }};
}

class Resolver {
 public:
  Resolver(const CutGeometry& geometry, Equation equation, bool is_sharp, Team& team)
      : geometry_(geometry),
        domain_(geometry.domain()),
        grid_(geometry.grid()),
        volume_(Support::volume(domain_)),
        is_sharp_(is_sharp),
        team_(team),
        result_{std::move(equation)},
        equation_(result_.equation) {}

  Resolved coefficients(const MaterialMap* layout) {
    if (equation_.has_materials()) {
      resolve_materials(layout);
    } else {
      equation_.subgrid_k = series_of(equation_.k);
    }
    if (!equation_.face_patches.empty())
      note(Finding::Kind::jump_in_g, place_on(equation_.face_patches[0].side));
    resolve(equation_.c, volume_, Spread::within_cell, "equation.c");
    resolve(equation_.capacity, volume_, Spread::within_cell, "equation.capacity");
    for (Surface s = 0; s < equation_.surfaces(); ++s) {
      if (equation_.condition(s).type == ConditionType::robin)
        resolve_condition(s, &BoundaryCondition::a, ".a");
    }
    return std::move(result_);
  }

  Resolved data() {
    const std::vector<Function> by_material = combine(equation_.f, &Material::f);
    resolve(equation_.f, volume_, Spread::keeping_centre, "equation.f");
    if (!by_material.empty() && !is_sharp_)
      equation_.f =
          share_sources(*equation_.material_map, by_material, volume_).applied_to(equation_.f);
    if (!equation_.materials.empty())
      note_on_any_rank(Finding::Kind::thin_source,
                       find_thin_source(*equation_.material_map, equation_.materials));
    if (!equation_.sources.empty())
      note_on_any_rank(Finding::Kind::jump_in_source, spread_sources(volume_, equation_, team_));
    for (Surface s = 0; s < equation_.surfaces(); ++s) {
      if (equation_.material_map && !equation_.condition(s).g_by_material.empty()) {
        BoundaryCondition& condition = equation_.condition_to_change(s);
        condition.g = piecewise(equation_.material_map, std::exchange(condition.g_by_material, {}));
      }
      resolve_condition(s, &BoundaryCondition::g, ".g");
    }
    return std::move(result_);
  }

  Function initial(Function u, const Function& capacity) {
    if (!equation_.material_map) return by_capacity(u, capacity);
    std::vector<Function> by_material{u};
    for (const Material& material : equation_.materials)
      by_material.push_back(material.initial.value_or(u));
    u = piecewise(equation_.material_map, by_material);
    resolve(u, volume_, Spread::within_cell, "time.initial");
    return mixed_by_capacity(equation_.material_map, by_material, u);
  }

 private:
  /// Where u and the capacity jump in one cell, the plain mean of u would give it the wrong heat.
  Function by_capacity(const Function& u, const Function& capacity) {
    Function mean = u;
    if (!resolve(mean, volume_, Spread::within_cell, "time.initial") || capacity.constant())
      return mean;
    // From a typical value, so that the integral's error is small beside the jump and not beside u.
    PointList middle;
    middle.add(0.5 * (grid_.box().lower + grid_.box().upper));
    const double typical = values_at(u, middle)[0];
    const double base = std::isfinite(typical) ? typical : 0;
    const auto batch = [=](const Points& at, std::span<double> values) {
      const std::vector<double> weights = values_at(capacity, at);
      u.evaluate(at, values);
      for (std::size_t i = 0; i < at.size(); ++i) values[i] = weights[i] * (values[i] - base);
    };
    const auto encloser = [=](const Region& region) {
      const Enclosure a = enclose(capacity, region);
      const Enclosure b = enclose(u, region);
      const auto [least, most] =
          std::minmax({a.lower * (b.lower - base), a.lower * (b.upper - base),
                       a.upper * (b.lower - base), a.upper * (b.upper - base)});
      return Enclosure{least, most, a.rough_axes | b.rough_axes, a.planar_axes | b.planar_axes};
    };
    Function heat(batch, encloser);
    resolve(heat, volume_, Spread::within_cell, "time.initial");
    return [heat, base, weight = equation_.capacity](const Points& at, std::span<double> values) {
      const std::vector<double> weights = values_at(weight, at);
      heat.evaluate(at, values);
      for (std::size_t i = 0; i < at.size(); ++i) values[i] = base + values[i] / weights[i];
    };
  }

  bool any(const NodeSet& cells) const {
    return maximum(team_, static_cast<double>(cells.size())) > 0;
  }

  void note(Finding::Kind kind, const std::optional<Point>& at) {
    if (at) result_.findings.push_back({kind, *at});
  }
  void note_on_any_rank(Finding::Kind kind, const std::optional<Point>& at) {
    const std::vector<Point> all = gather(team_, at ? std::vector{*at} : std::vector<Point>{});
    if (!all.empty()) note(kind, all[0]);
  }

  /// Those of `cells` whose sources a strategy's boundary rows may not take whole.
  NodeSet at_boundary(const NodeSet& cells) const {
    return cells & domain_.near_boundary().dilated(block_steps(grid_.dimension()), cells.layers());
  }

  Point place_on(int side) const {
    const Box& box = grid_.box();
    Point middle = 0.5 * (box.lower + box.upper);
    middle[side_axis(side)] = (side_sign(side) < 0 ? box.lower : box.upper)[side_axis(side)];
    return middle;
  }

  /// Null if k is smooth.
  std::shared_ptr<const SubgridConductivity> series_of(const Function& k) {
    if (k.constant()) return nullptr;
    NodeSet cells = doubtful_cells(resistivity(k), volume_);
    if (!any(cells)) return nullptr;
    // A poor conductor is as small in k as a good one is in 1/k, so both are looked at.
    std::optional<Point> jump = first_rough_place(k, volume_, cells, 0, team_);
    if (!jump) jump = first_rough_place(resistivity(k), volume_, cells, 0, team_);
    if (!jump) return nullptr;
    note(Finding::Kind::jump_in_k, jump);
    note_on_any_rank(Finding::Kind::thin_conductor, find_thin_conductor(k, geometry_, cells));
    note_on_any_rank(Finding::Kind::fine_structure, find_fine_structure(k, domain_, cells));
    equation_.has_rough_k = true;
    Equation with_this_k = equation_;
    with_this_k.k = k;
    return std::make_shared<SeriesConductivity>(with_this_k, volume_, std::move(cells));
  }

  void resolve_materials(const MaterialMap* layout) {
    const bool is_anisotropic = equation_.is_anisotropic();
    const auto map = equation_.material_map =
        layout != nullptr ? std::make_shared<MaterialMap>(*layout, equation_)
                          : std::make_shared<MaterialMap>(domain_, equation_);
    AxisConductivity k;
    MaterialConductivity::ByAxis rough;
    for (int axis = 0; axis < grid_.dimension(); ++axis) {
      std::vector<Function> by_material;
      for (int m = 0; m < map->size(); ++m)
        by_material.push_back(with_dips_as_rough((*map)[m].k[axis]));
      k[axis] = piecewise(map, by_material);
      rough[axis] = axis == 0 || is_anisotropic ? series_of(k[axis]) : rough[0];
    }
    equation_.k = is_anisotropic ? mean_over_axes(k, grid_.dimension()) : k[0];
    if (is_anisotropic) equation_.k_by_axis = k;
    equation_.subgrid_k = std::make_shared<MaterialConductivity>(equation_, rough, is_sharp_);
    combine(equation_.c, &Material::c);
    combine(equation_.capacity, &Material::capacity);
    note_on_any_rank(Finding::Kind::interface, find_interface(*map));
    note_on_any_rank(Finding::Kind::rough_interface, find_rough_interface(*map));
    note_on_any_rank(Finding::Kind::thin_conductor, find_lost_conductor(*map));
  }

  /// Makes the equation's function that of each material in it. Returns those, unless all are
  /// alike.
  std::vector<Function> combine(Function& function,
                                std::optional<Function> Material::*member) const {
    std::vector<Function> by_material{function};
    bool differs = false;
    for (const Material& material : equation_.materials) {
      const std::optional<Function>& own = material.*member;
      by_material.push_back(own.value_or(function));
      differs = differs || (own && (!own->constant() || own->constant() != function.constant()));
    }
    if (!differs) return {};
    function = is_sharp_ ? piecewise(equation_.material_map, by_material)
                         : piecewise_means(equation_.material_map, by_material);
    return by_material;
  }

  /// Nodal values and means each sum to the integral only by themselves, so once a function is
  /// rough anywhere it gives means everywhere. Returns whether it is.
  bool resolve(Function& function, const Support& support, Spread spread, const std::string& key) {
    if (function.constant()) return false;
    const NodeSet cells = doubtful_cells(function, support);
    if (!any(cells)) return false;
    const double scale = typical_size(function, support, team_);
    if (!first_rough_place(function, support, cells, scale, team_)) return false;
    note(support.side() ? Finding::Kind::jump_in_g : Finding::Kind::jump_in_source,
         first_rough_place(function, support, at_boundary(cells), scale, team_));
    function =
        integrate_cells(function, support, cells, spread, equation_.subgrid_k.get(), key, team_)
            .applied_to(smooth_means(function, support));
    return true;
  }

  void resolve_condition(Surface surface, Function BoundaryCondition::*member, const char* name) {
    if ((equation_.condition(surface).*member).constant()) return;
    BoundaryCondition& condition = equation_.condition_to_change(surface);
    Function& function = condition.*member;
    const bool is_flux = condition.type == ConditionType::neumann;
    if (!equation_.is_immersed(surface)) {
      resolve(function, Support::face(domain_, equation_.side_of(surface)),
              is_flux ? Spread::keeping_centre : Spread::within_cell,
              equation_.section_name(surface) + name);
      return;
    }
    const Support boundary = Support::boundary(domain_);
    NodeSet cells = doubtful_cells(function, boundary);
    if (!any(cells)) return;
    cells = cells & cells_of(surface);
    const std::optional<Point> jump = first_rough_place(
        function, boundary, cells, typical_size(function, boundary, team_), team_);
    note(Finding::Kind::jump_in_g, jump);
    if (!jump) return;
    function =
        integrate_boundary(function, equation_, surface, boundary, cells).applied_to(function);
    condition.is_by_cell = true;
  }

  /// The cells around the cut edges of an immersed surface.
  NodeSet cells_of(Surface surface) const {
    if (domain_.exact_cells() != nullptr) return exact_cells_of(surface);
    NodeSet ends(grid_, volume_.layers());
    Index last = -1;
    for (const CutGeometry::Edge& edge : geometry_.edges(ends.layers())) {
      const Node& node = edge.crossing.node;
      if (edge.surface == surface && std::exchange(last, grid_.id(node)) != grid_.id(node))
        ends.append(grid_.line(node), {node[0], node[0] + 1});
    }
    return ends.dilated(block_steps(grid_.dimension()), ends.layers());
  }

  /// Thin parts have no cut edges.
  NodeSet exact_cells_of(Surface surface) const {
    NodeSet cells(grid_, volume_.layers());
    std::vector<Facet> facets;
    domain_.near_boundary().for_each(cells.layers(), [&](const Node& node, Index /*number*/) {
      facets.clear();
      cut_control_volume(domain_, node, &facets);
      assign_patches(grid_, equation_, facets);
      if (std::any_of(facets.begin(), facets.end(),
                      [&](const Facet& f) { return f.surface == surface; }))
        cells.append(grid_.line(node), {node[0], node[0] + 1});
    });
    return cells;
  }

  const CutGeometry& geometry_;
  const Domain& domain_;
  const Grid& grid_;
  Support volume_;
  bool is_sharp_;
  Team& team_;
  Resolved result_;
  Equation& equation_;
};

}  // namespace

Resolved resolve_coefficients(const CutGeometry& geometry, Equation equation, bool sharp_interfaces,
                              const MaterialMap* layout, Team& team) {
  return Resolver(geometry, std::move(equation), sharp_interfaces, team).coefficients(layout);
}

Resolved resolve_data(const CutGeometry& geometry, Equation equation, bool sharp_interfaces,
                      Team& team) {
  return Resolver(geometry, std::move(equation), sharp_interfaces, team).data();
}

Function resolve_initial(const CutGeometry& geometry, Equation equation, Function initial,
                         const Function& capacity, Team& team) {
  return Resolver(geometry, std::move(equation), false, team).initial(std::move(initial), capacity);
}

}  // namespace phifd
