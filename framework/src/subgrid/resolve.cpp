#include "subgrid/resolve.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "phifd/control_volumes.hpp"
#include "phifd/error.hpp"
#include "subgrid/cell_means.hpp"
#include "subgrid/series_conductivity.hpp"
#include "subgrid/unresolved_k.hpp"

namespace phifd {
namespace {

/// 1 where `where` is not zero.
Function indicator(const Function& where) {
  const auto batch = [where](const Points& at, std::span<double> values) {
    where.evaluate(at, values);
    for (double& value : values) value = value != 0 && !std::isnan(value) ? 1 : value;
  };
  if (!where.enclose({})) return batch;
  const auto encloser = [where](const Region& region) -> Enclosure {
    const Enclosure e = enclose(where, region);
    if (e.lower > 0 || e.upper < 0) return {1, 1};
    if (e.lower == e.upper) return {0, 0};
    return e.rough_axes != 0 ? Enclosure{0, 1, e.rough_axes, e.planar_axes} : Enclosure{1, 1};
  };
  return {batch, encloser};
}

Function plus(Function a, double factor, Function b) {
  return [a = std::move(a), factor, b = std::move(b)](const Points& at, std::span<double> values) {
    a.evaluate(at, values);
    const std::vector<double> more = values_at(b, at);
    for (std::size_t i = 0; i < more.size(); ++i) values[i] += factor * more[i];
  };
}

class Resolver {
 public:
  Resolver(const CutGeometry& geometry, Equation equation, Team& team)
      : geometry_(geometry),
        domain_(geometry.domain()),
        grid_(geometry.grid()),
        volume_(Support::volume(domain_)),
        team_(team),
        result_{std::move(equation)},
        equation_(result_.equation) {}

  Resolved coefficients() {
    resolve_k();
    resolve(equation_.c, volume_, Spread::within_cell, "equation.c");
    for (Surface s = 0; s < equation_.surfaces(); ++s) {
      if (equation_.condition(s).type == ConditionType::robin)
        resolve_condition(s, &BoundaryCondition::a, ".a");
    }
    return std::move(result_);
  }

  Resolved data() {
    resolve(equation_.f, volume_, Spread::keeping_centre, "equation.f");
    CellValues points(volume_, equation_.subgrid_k.get());
    bool any_point = false;
    for (const TotalSource& source : std::exchange(equation_.sources, {})) {
      any_point = any_point || source.at;
      source.at ? add_point_source(source, points) : add_spread_source(source);
    }
    if (any_point) equation_.f = points.applied_to(equation_.f);
    for (Surface s = 0; s < equation_.surfaces(); ++s)
      resolve_condition(s, &BoundaryCondition::g, ".g");
    return std::move(result_);
  }

 private:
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

  void resolve_k() {
    const Function& k = equation_.k;
    if (k.constant()) return;
    NodeSet cells = doubtful_cells(resistivity(k), volume_);
    if (!any(cells)) return;
    // A poor conductor is as small in k as a good one is in 1/k, so both are looked at.
    std::optional<Point> jump = first_rough_place(k, volume_, cells, 0, team_);
    if (!jump) jump = first_rough_place(resistivity(k), volume_, cells, 0, team_);
    if (!jump) return;
    note(Finding::Kind::jump_in_k, jump);
    note_on_any_rank(Finding::Kind::thin_conductor, find_thin_conductor(k, geometry_, cells));
    note_on_any_rank(Finding::Kind::fine_structure, find_fine_structure(k, domain_, cells));
    equation_.subgrid_k =
        std::make_shared<SeriesConductivity>(equation_, volume_, std::move(cells));
  }

  /// Nodal values and means each sum to the integral only by themselves, so once a function is
  /// rough anywhere it gives means everywhere.
  void resolve(Function& function, const Support& support, Spread spread, const std::string& key) {
    if (function.constant()) return;
    const NodeSet cells = doubtful_cells(function, support);
    if (!any(cells)) return;
    const double scale = typical_size(function, support, team_);
    if (!first_rough_place(function, support, cells, scale, team_)) return;
    note(support.side() ? Finding::Kind::jump_in_g : Finding::Kind::jump_in_source,
         first_rough_place(function, support, at_boundary(cells), scale, team_));
    function =
        integrate_cells(function, support, cells, spread, equation_.subgrid_k.get(), key, team_)
            .applied_to(smooth_means(function, support));
  }

  void resolve_condition(Surface surface, Function BoundaryCondition::*member, const char* name) {
    if ((equation_.condition(surface).*member).constant()) return;
    BoundaryCondition& condition = equation_.condition_to_change(surface);
    Function& function = condition.*member;
    const bool is_flux = condition.type == ConditionType::neumann;
    if (surface < immersed_surface) {
      return resolve(function, Support::face(domain_, surface),
                     is_flux ? Spread::keeping_centre : Spread::within_cell,
                     equation_.section_name(surface) + name);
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

  void add_point_source(const TotalSource& source, CellValues& points) {
    const std::string key = "source." + source.name + ".at";
    domain_.require_within(*source.at, key);
    const Node node = grid_.nearest_node(*source.at);
    NodeSet cell(grid_, volume_.layers());
    if (cell.layers().contains(node[grid_.layer_axis()])) {
      cell.append(grid_.line(node), {node[0], node[0] + 1});
      if (!points.deposit(*source.at, source.total)) {
        if (domain_.exact_cells() == nullptr || volume_.wet_fraction(node) == 0)
          throw InputError(fmt::format("{}: the grid has no inside node near {}; raise grid.n", key,
                                       grid_.describe(*source.at)));
        points.add(node, source.total);  // in a plate between the nodes
      }
    }
    note_on_any_rank(Finding::Kind::jump_in_source,
                     at_boundary(cell).size() > 0 ? source.at : std::nullopt);
  }

  void add_spread_source(const TotalSource& source) {
    const std::string key = "source." + source.name + ".where";
    const Function region = indicator(source.where);
    const Function density =
        integrate_cells(region, volume_, doubtful_cells(region, volume_), Spread::keeping_centre,
                        equation_.subgrid_k.get(), key, team_)
            .applied_to(region);

    // The volume is that of the very cells that will carry it, so that the total is exact.
    struct Extent {
      double volume = 0;
      std::optional<Point> at_boundary{};
    };
    Extent all;
    for (const Extent& part : map_slabs(domain_.owned(), [&](Range slab) {
           Extent own;
           LinePoints line(grid_);
           volume_.nodes(slab).for_each_run(slab, [&](const Node& first, const Run& run) {
             const Points points = line(first, run.end - run.begin);
             const std::vector<double> values = values_at(density, points);
             for (Index i = 0; i < std::ssize(values); ++i) {
               const Node node = shifted(first, 0, i);
               if (values[i] == 0 || std::isnan(values[i])) continue;
               own.volume += values[i] * volume_.wet_fraction(node) * volume_.size(node);
               if (volume_.is_cut(node)) own.at_boundary = points[i];
             }
           });
           return own;
         })) {
      all = {all.volume + part.volume, all.at_boundary ? all.at_boundary : part.at_boundary};
    }
    const double volume = sum(team_, all.volume);
    if (!(volume > 0))
      throw InputError(key +
                       " holds nowhere in the domain. Check the formula, or give the source as a "
                       "point with `at`");
    note_on_any_rank(Finding::Kind::jump_in_source, all.at_boundary);
    equation_.f = plus(equation_.f, source.total / volume, density);
  }

  const CutGeometry& geometry_;
  const Domain& domain_;
  const Grid& grid_;
  Support volume_;
  Team& team_;
  Resolved result_;
  Equation& equation_;
};

}  // namespace

Resolved resolve_coefficients(const CutGeometry& geometry, Equation equation, Team& team) {
  return Resolver(geometry, std::move(equation), team).coefficients();
}

Resolved resolve_data(const CutGeometry& geometry, Equation equation, Team& team) {
  return Resolver(geometry, std::move(equation), team).data();
}

}  // namespace phifd
