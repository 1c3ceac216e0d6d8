#include "subgrid/cell_means.hpp"

#include <algorithm>
#include <numeric>

#include "base/gauss.hpp"
#include "geometry/grid_cells.hpp"
#include "phifd/control_volumes.hpp"
#include "subgrid/cell_integrals.hpp"

namespace phifd {
namespace {

Region bounds_of(const Facet& facet, int dimension) {
  Region box{facet.vertex[0], facet.vertex[0], {}, facet.normal};
  for (int v = 1; v < dimension; ++v) {
    for (int axis = 0; axis < 3; ++axis) {
      box.lower[axis] = std::min(box.lower[axis], facet.vertex[v][axis]);
      box.upper[axis] = std::max(box.upper[axis], facet.vertex[v][axis]);
    }
  }
  box.step = box.upper - box.lower;
  return box;
}

void add_parts(const Function& g, const Facet& facet, int dimension, int halvings,
               std::vector<Facet>& parts) {
  constexpr int beyond_smooth = 2;  // more halvings take the midpoint rule to a few parts in 1000
  if (halvings == 0) return parts.push_back(facet);
  const Enclosure enclosure = enclose(g, bounds_of(facet, dimension));
  if (enclosure.lower == enclosure.upper) return parts.push_back(facet);
  const int left = enclosure.rough_axes != 0 ? halvings - 1 : std::min(halvings - 1, beyond_smooth);
  for (const Facet& half : facet.halves(dimension)) add_parts(g, half, dimension, left, parts);
}

/// Clears the weights of a cube's corners that its edges do not join to the heaviest.
void keep_connected(std::array<double, 8>& weights) {
  unsigned reached = 1U << (std::max_element(weights.begin(), weights.end()) - weights.begin());
  for (unsigned step = 0; step < 8 * 4; ++step) {  // no path is longer than four edges
    const unsigned m = step % 8;
    if (weights[m] > 0 && (reached & (1U << (m ^ 1) | 1U << (m ^ 2) | 1U << (m ^ 4))) != 0)
      reached |= 1U << m;
  }
  for (unsigned m = 0; m < 8; ++m) weights[m] *= reached >> m & 1U;
}

}  // namespace

void CellValues::add(const Node& node, double integral) {
  // No row here reads a cell further out, and to cut it would need nodes beyond the halo.
  if (!support_.reaches(node)) return;
  Entry& own = entry(node);
  if (!own.wet_size) own.wet_size = support_.wet_size(node);
  if (*own.wet_size > 0) own.added += integral / *own.wet_size;
}

bool CellValues::deposit(const Point& at, double integral) {
  const Grid& grid = support_.grid();
  const Node nearest = grid.nearest_node(at);
  const Point offset = at - grid.position(nearest);
  const unsigned corners = 1U << grid.dimension();
  std::array<Node, 8> nodes{};
  std::array<double, 8> weights{};
  for (unsigned m = 0; m < corners; ++m) {
    nodes[m] = nearest;
    weights[m] = 1;
    for (int axis = 0; axis < grid.dimension(); ++axis) {
      const bool is_flat = support_.side() && side_axis(*support_.side()) == axis;
      const double t = is_flat ? 0 : std::abs(offset[axis]) / grid.spacing(axis);
      weights[m] *= corner_step(m)[axis] == 1 ? t : 1 - t;
      nodes[m][axis] += corner_step(m)[axis] * (offset[axis] < 0 ? -1 : 1);
    }
    if (!support_.domain().is_inside(nodes[m])) weights[m] = 0;
  }
  if (grid.is_centred()) keep_connected(weights);
  for (unsigned m = 0; m < corners && k_ != nullptr; ++m)
    weights[m] *= weights[m] > 0 ? k_->along(grid.position(nodes[m]), at) : 0;
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (unsigned m = 0; m < corners; ++m) {
    if (weights[m] > 0) add(nodes[m], integral * weights[m] / total);
  }
  return total > 0;
}

Function CellValues::applied_to(Function function) const {
  const Grid grid = support_.grid();
  auto nodes = std::make_shared<NodeSet>(grid, grid.layers());
  auto entries = std::make_shared<std::vector<Entry>>();
  for (const auto& [id, entry] : entries_) {
    nodes->append(id / grid.nodes(0), {id % grid.nodes(0), id % grid.nodes(0) + 1});
    entries->push_back(entry);
  }
  return [grid, nodes, entries, function = std::move(function)](const Points& at,
                                                                std::span<double> values) {
    const double hair = 1e-6 * grid.min_spacing();  // boundary between two cells is the wet one's
    function.evaluate(at, values);
    for (std::size_t i = 0; i < at.size(); ++i) {
      const Index number = nodes->find(grid.nearest_node(at[i] - hair * at.normal(i)));
      if (number < 0) continue;
      const Entry& entry = (*entries)[number];
      values[i] = entry.replacement.value_or(values[i]) + entry.added;
    }
  };
}

CellValues integrate_cells(const Function& function, const Support& support, const NodeSet& cells,
                           Spread spread, const SubgridConductivity* k, const std::string& key,
                           Team& team) {
  const std::vector<CellIntegral> integrals = cell_integrals(function, support, cells, key, team);
  CellValues values(support, k);
  for (const auto& [node, background, extreme, excess, centre, bound] : integrals) {
    if (spread == Spread::within_cell) {
      const double wet = support.wet_fraction(node);
      const double most = std::abs(extreme - background);
      values.replace(node, background + (wet > 0 ? std::clamp(excess / wet, -most, most) : 0));
      continue;
    }
    values.replace(node, background);
    const double integral = excess * support.size(node) * support.grid().weight(centre[0]);
    if (integral != 0 && !values.deposit(centre, integral)) values.add(node, integral);
  }
  return values;
}

Function smooth_means(Function function, const Support& support) {
  // Along each axis, a cell's middle and its Gauss points depend only on its index there.
  struct Interval {
    double middle, offset;
  };
  const auto intervals = std::make_shared<std::array<std::vector<Interval>, 3>>();
  for (int axis = 0; axis < 3; ++axis) {
    for (Index i = 0; i < support.grid().nodes(axis); ++i) {
      const Region cell = support.block(shifted({}, axis, i), shifted({}, axis, i));
      (*intervals)[axis].push_back(
          {(cell.lower[axis] + cell.upper[axis]) / 2,
           (gauss_rule(2)[1].at - 0.5) * (cell.upper[axis] - cell.lower[axis])});
    }
  }
  return [function = std::move(function), support, intervals](const Points& at,
                                                              std::span<double> values) {
    const Grid& grid = support.grid();
    std::array<std::vector<double>, 3> middle;
    middle.fill(std::vector<double>(at.size()));
    std::array<std::vector<double>, 3> offset = middle;
    for (std::size_t i = 0; i < at.size(); ++i) {
      const Node node = grid.nearest_node(at[i]);
      const bool is_whole = !support.is_cut(node);
      for (int axis = 0; axis < 3; ++axis) {
        const Interval own = is_whole ? (*intervals)[axis][node[axis]] : Interval{at[i][axis], 0};
        middle[axis][i] = own.middle;
        offset[axis][i] = own.offset;
      }
    }
    const unsigned corners = 1U << grid.dimension();
    const double share = 1.0 / corners;
    std::array<std::vector<double>, 3> moved = middle;
    std::fill(values.begin(), values.end(), 0);
    for (unsigned m = 0; m < corners; ++m) {
      for (int axis = 0; axis < grid.dimension(); ++axis) {
        const double sign = corner_step(m)[axis] == 1 ? 1 : -1;
        for (std::size_t i = 0; i < at.size(); ++i)
          moved[axis][i] = middle[axis][i] + sign * offset[axis][i];
      }
      const std::vector<double> own =
          values_at(function, {moved[0], moved[1], moved[2], at.nx, at.ny, at.nz});
      for (std::size_t i = 0; i < at.size(); ++i) values[i] += share * own[i];
    }
  };
}

CellValues integrate_boundary(const Function& g, const Equation& equation, Surface surface,
                              const Support& support, const NodeSet& cells) {
  const Grid& grid = support.grid();
  const int dimension = grid.dimension();
  const int halvings =
      dimension == 2 ? 24 : 10;  // a jump costs two parts a halving in 2D, far more in 3D
  std::vector<std::optional<double>> means(cells.size());
  for_each_cell(cells, [&](const Node& node, Index i, AdaptiveRule& /*rule*/) {
    std::vector<Facet> facets;
    cut_control_volume(support.domain(), node, &facets);
    assign_patches(grid, equation, facets);
    std::vector<Facet> parts;
    for (const Facet& facet : facets) {
      if (facet.surface == surface) add_parts(g, facet, dimension, halvings, parts);
    }
    PointList centres;
    for (const Facet& part : parts) centres.add(part.centre(dimension), part.normal);
    const std::vector<double> values = values_at(g, centres);
    double area = 0;
    double integral = 0;
    for (std::size_t p = 0; p < parts.size(); ++p) {
      const double own = parts[p].area * grid.weight(Points(centres).x[p]);
      area += own;
      integral += own * values[p];
    }
    if (area > 0) means[i] = integral / area;
  });
  CellValues values(support);
  cells.for_each(cells.layers(), [&](const Node& node, Index i) {
    if (means[i]) values.replace(node, *means[i]);
  });
  return values;
}

}  // namespace phifd
