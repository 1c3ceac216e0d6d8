#include "subgrid/cell_integrals.hpp"

#include <algorithm>
#include <utility>

#include "base/bracket.hpp"
#include "base/collective.hpp"
#include "geometry/tolerances.hpp"
#include "phifd/equation.hpp"
#include "subgrid/tolerances.hpp"

namespace phifd {
namespace {

/// Integrates over the wet part of one cell, in either of two ways.
class CellIntegrator {
 public:
  CellIntegrator(const Function& function, const Support& support, const Node& node,
                 const std::string& key, AdaptiveRule& rule)
      : function_(function),
        support_(support),
        node_(node),
        cell_(support.cell(node)),
        is_cut_(support.is_cut(node)),
        key_(key),
        rule_(rule) {}

  /// Finds a speck however small, but would need countless boxes to follow a thin, oblique sheet.
  CellIntegral by_boxes(AdaptiveRule::Effort effort) {
    effort.least_halvings = is_cut_ ? 2 : 0;
    rule_.cover(function_, cell_, effort);
    const Points all = rule_.points();
    const std::vector<double> phi = is_cut_ ? support_.domain().phi_at(all) : std::vector<double>{};
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!is_cut_ || phi[i] < 0) keep(all[i], rule_.weights()[i]);
    }
    return finish(rule_.error_bound());
  }

  /// Measures a sheet, or a skin on the boundary, where parallel lines pierce it. Nothing unless
  /// several do.
  std::optional<CellIntegral> by_lines() {
    constexpr int least_hits = 2;
    std::optional<CellIntegral> best;
    int most_hits = least_hits - 1;
    for (int axis = 0; axis < 3; ++axis) {
      if (cell_.lower[axis] == cell_.upper[axis]) continue;
      const int hits = add_lines(axis);
      const CellIntegral integral = finish(0);
      if (hits > most_hits) best = integral;
      most_hits = std::max(most_hits, hits);
    }
    return best;
  }

 private:
  void keep(const Point& at, double weight) {
    add_point(points_, at, cell_.normal);
    weights_.push_back(weight);
  }

  /// Shortens a line to its wet part. Returns false if both its ends are dry.
  bool clip(Region& line) const {
    const auto point_at = [&](double t) { return line.lower + t * (line.upper - line.lower); };
    const auto phi_at = [&](double t) {
      PointList point;
      point.add(point_at(t));
      // A level set may be zero all over the dry side, and that is no root.
      const double phi = support_.domain().phi_at(point)[0];
      return phi != 0 ? phi : support_.grid().min_spacing();
    };
    const Bracket::End lower{0, phi_at(0)};
    const Bracket::End upper{1, phi_at(1)};
    if ((lower.value < 0) == (upper.value < 0)) return lower.value < 0;
    const Point wall = point_at(find_root(phi_at, {lower, upper}, tolerance::root));
    (lower.value < 0 ? line.upper : line.lower) = wall;
    return true;
  }

  /// Returns on how many of them the function is not constant.
  int add_lines(int axis) {
    const std::array across{(axis + 1) % 3, (axis + 2) % 3};
    const auto is_flat = [&](int a) { return cell_.lower[a] == cell_.upper[a]; };
    const int lines = is_flat(across[0]) || is_flat(across[1]) ? 32 : 13;
    int hits = 0;
    for (int i = 0; i < lines; ++i) {
      Region line = cell_;
      // A Fibonacci lattice, so that each line has its own place on both axes.
      for (int t = 0; t < 2; ++t) {
        const int a = across[t];
        const double place = ((t == 0 ? i : 5 * i % lines) + 0.5) / lines;
        line.lower[a] = line.upper[a] = std::lerp(cell_.lower[a], cell_.upper[a], place);
      }
      if (is_cut_ && !clip(line)) continue;
      rule_.cover(function_, line, {.relative = 1e-3, .most_boxes = 200, .finds_planes = false});
      const Points points = rule_.points();
      const std::vector<double> values = values_at(function_, points);
      hits += std::adjacent_find(values.begin(), values.end(), std::not_equal_to()) != values.end()
                  ? 1
                  : 0;
      for (std::size_t p = 0; p < points.size(); ++p)
        keep(points[p], rule_.weights()[p] * fraction(line, cell_, axis) / lines);
    }
    return hits;
  }

  CellIntegral finish(double error_bound) {
    // A pole at the node is an error, as it is where the data is smooth.
    if (support_.domain().is_inside(node_)) keep(support_.grid().position(node_), 0);
    const PointList points = std::exchange(points_, {});
    const std::vector<double> weights = std::exchange(weights_, {});
    const std::vector<double> values = values_at(function_, points);
    require_finite(support_.grid(), points, values, key_);
    if (values.empty()) return {.node = node_, .error_bound = error_bound};

    const auto [nearest, furthest] = std::minmax_element(
        values.begin(), values.end(), [](double a, double b) { return std::abs(a) < std::abs(b); });
    CellIntegral integral{node_, *nearest, *furthest, 0, {}, error_bound};
    double gross = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double part = weights[i] * (values[i] - integral.background);
      integral.excess += part;
      gross += std::abs(part);
      integral.centre += std::abs(part) * Points(points)[i];
    }
    integral.centre =
        std::isnormal(gross) ? 1 / gross * integral.centre : support_.grid().position(node_);
    return integral;
  }

  const Function& function_;
  const Support& support_;
  Node node_;
  Region cell_;
  bool is_cut_;
  const std::string& key_;
  AdaptiveRule& rule_;
  PointList points_;
  std::vector<double> weights_;
};

/// Whether the bounds leave even the size of the integral open.
bool is_open(const CellIntegral& cell) {
  return cell.error_bound > std::abs(cell.excess) + std::abs(cell.background);
}

}  // namespace

std::vector<CellIntegral> cell_integrals(const Function& function, const Support& support,
                                         const NodeSet& cells, const std::string& key, Team& team) {
  constexpr Index boxes_in_all = 2'000'000;
  const Range owned = cells.numbers(support.domain().owned());
  const double count = std::max(sum(team, static_cast<double>(owned.size())), 1.0);
  const Index most_boxes = std::clamp<Index>(static_cast<Index>(boxes_in_all / count), 200, 20'000);

  // First find whatever is there, then refine the cells that hold much of it.
  std::vector<CellIntegral> integrals(cells.size());
  for_each_cell(cells, [&](const Node& node, Index i, AdaptiveRule& rule) {
    CellIntegrator cell(function, support, node, key, rule);
    CellIntegral& own = integrals[i] = cell.by_boxes({1, 0, std::min<Index>(most_boxes, 400)});
    if (is_open(own)) own = cell.by_lines().value_or(own);
  });
  double gross = 0;
  for (Index i = owned.begin; i < owned.end; ++i) gross += std::abs(integrals[i].excess);
  const double enough = tolerance::total_error_bound * sum(team, gross) / std::sqrt(count);
  const auto refine = [&](const auto& needs_it, Index boxes) {
    for_each_cell(cells, [&](const Node& node, Index i, AdaptiveRule& rule) {
      if (needs_it(integrals[i]))
        integrals[i] =
            CellIntegrator(function, support, node, key, rule).by_boxes({0, enough, boxes});
    });
  };
  refine([&](const CellIntegral& cell) { return cell.error_bound > enough; }, most_boxes);

  // A formula whose terms cancel, as in x*x - 2*x + 1, has wide bounds. A few cells can afford
  // more.
  const auto is_left = [&](const CellIntegral& cell) {
    return cell.error_bound > enough && is_open(cell);
  };
  const auto left =
      std::count_if(integrals.begin() + owned.begin, integrals.begin() + owned.end, is_left);
  const auto boxes = static_cast<Index>(boxes_in_all / (4 + sum(team, static_cast<double>(left))));
  if (boxes > 4 * most_boxes) refine(is_left, boxes);
  return integrals;
}

}  // namespace phifd
