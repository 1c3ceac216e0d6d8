#include "square_root_rows.hpp"

#include <algorithm>
#include <phifd/material_map.hpp>

namespace phifd {
namespace {

PointList positions_of(const NodeSet& nodes) {
  PointList points;
  nodes.for_each(nodes.layers(), [&](const Node& node, Index /*number*/) {
    points.add(nodes.grid().position(node));
  });
  return points;
}

}  // namespace

SquareRootRows::SquareRootRows(const Domain& domain, const Equation& equation,
                               InteriorScheme scheme, const NodeSet& nodes)
    : grid_(domain.grid()),
      map_(equation.material_map.get()),
      scheme_(std::move(scheme)),
      around_(nodes.dilated(steps_of(scheme_.diffusion), nodes.layers().grown(1)) &
              domain.inside()),
      laplacian_of_s_(around_.size()) {
  const PointList points = positions_of(around_);
  k_ = equation.k_at(grid_, points);
  c_ = equation.c_at(grid_, points);
  f_ = equation.f_at(grid_, points);
  for (const double k : k_) s_.push_back(std::sqrt(k));
  if (map_ == nullptr) {
    add_laplacian_of_s(equation.k, around_);
    return;
  }
  const std::vector<NodeSet> by_material = map_->nodes_by_material(around_.layers());
  for (int m = 0; m < map_->size(); ++m)
    add_laplacian_of_s((*map_)[m].k[0], around_ & by_material[m]);
}

/// Δs is taken by differences over a small part of a cell that stay within the box.
void SquareRootRows::add_laplacian_of_s(const Function& k, const NodeSet& own) {
  constexpr double step = 0.02;  // cells
  if (k.constant()) return;
  const PointList points = positions_of(own);
  std::vector<double> sum(points.size());
  for (int axis = 0; axis < grid_.dimension(); ++axis) {
    const double h = step * grid_.spacing(axis);
    for (const double offset : {-1, 0, 1}) {
      PointList moved;
      for (std::size_t i = 0; i < points.size(); ++i) {
        Point at = Points(points)[i];
        at[axis] = std::clamp(at[axis], grid_.box().lower[axis] + h, grid_.box().upper[axis] - h) +
                   offset * h;
        moved.add(at);
      }
      const std::vector<double> values = Equation{k}.k_at(grid_, moved);
      for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] += (offset == 0 ? -2 : 1) * std::sqrt(values[i]) / (h * h);
    }
  }
  own.for_each(own.layers(),
               [&](const Node& node, Index i) { laplacian_of_s_[around_.find(node)] = sum[i]; });
}

bool SquareRootRows::is_beyond_interface(const Node& node, const Node& step) const {
  if (map_ == nullptr) return false;
  if (map_->of(node + step) != map_->of(node)) return true;
  // A diagonal step crosses an interface only if every path to its end along the axes does.
  for (int axis = 0; axis < 3; ++axis) {
    if (step[axis] == 0 || map_->separates(node, 2 * axis + (step[axis] > 0 ? 1 : 0))) continue;
    const Node rest = shifted(step, axis, -step[axis]);
    if (rest == Node{} || !is_beyond_interface(shifted(node, axis, step[axis]), rest)) return false;
  }
  return step != Node{};
}

bool SquareRootRows::applies(const Node& node) const {
  const Stencil& stencil = scheme_.diffusion;
  return !grid_.on_box(node) &&
         std::none_of(stencil.begin(), stencil.end(), [&](const StencilEntry& entry) {
           return !around_.contains(node + entry.step) || is_beyond_interface(node, entry.step);
         });
}

void SquareRootRows::rewrite(Row& row, Rows& rows) const {
  const Index centre = around_.find(row.node);
  const auto root_of_product = [&](Index other) {
    return k_[other] == k_[centre] ? k_[centre] : s_[centre] * s_[other];
  };
  row.terms.assign(1, {row.node, 0});
  row.data.clear();
  row.rhs = 0;
  row.sum = 0;
  const auto add_difference = [&](const Node& other, double weight) {
    row.terms[0].weight -= weight;
    row.add(other, weight);
  };
  for (const StencilEntry& entry : std::span(scheme_.diffusion).subspan(1))
    add_difference(row.node + entry.step,
                   root_of_product(around_.find(row.node + entry.step)) * entry.weight);
  for (const StencilEntry& entry : scheme_.mass) {
    const Node other = row.node + entry.step;
    const Index i = around_.find(other);
    const double weight = entry.weight * s_[centre] / s_[i];
    if (laplacian_of_s_[i] != 0)
      add_difference(other, entry.weight * s_[centre] * laplacian_of_s_[i]);
    if (c_[i] != 0) row.add(other, weight * c_[i]);
    *row.sum += weight * c_[i];
    row.add_data(rows.sample_f(grid_.position(other), f_[i]), weight);
  }
}

std::optional<double> SquareRootRows::conductivity(const Node& node, const Node& step) const {
  const double own = s_[around_.find(node)];
  const Index other = around_.find(node + step);
  if (other < 0) return own * own;
  if (is_beyond_interface(node, step)) return std::nullopt;
  return own * s_[other];
}

}  // namespace phifd
