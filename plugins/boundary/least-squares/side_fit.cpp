#include "side_fit.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace phifd {
namespace {

Point as_point(const Node& step) {
  return {static_cast<double>(step[0]), static_cast<double>(step[1]), static_cast<double>(step[2])};
}

Index longest_part(const Node& step) {
  return std::max({std::abs(step[0]), std::abs(step[1]), std::abs(step[2])});
}

}  // namespace

RowFrame::RowFrame(const Grid& grid, int degree, Index reach)
    : grid_(grid),
      per_spacing_{1 / grid.spacing(0), 1 / grid.spacing(1), 1 / grid.spacing(2)},
      width_(2 * reach + 1),
      basis_(grid.dimension(), degree) {
  const Index depth = grid.dimension() == 3 ? reach : 0;
  for (Index k = -depth; k <= depth; ++k) {
    for (Index j = -reach; j <= reach; ++j) {
      for (Index i = -reach; i <= reach; ++i) {
        const Point at = as_point({i, j, k});
        table_.push_back({basis_.form(at, 1), basis_.curvature(at, per_cell(per_cell({1, 1, 1}))),
                          weight_at(at)});
        terms_.push_back({{i, j, k}, 0});
      }
    }
  }
}

void RowFrame::restart(const Node& node) {
  row.restart(node);
  row.sum = 0;
  origin_ = grid_.position(node);
}

void RowFrame::finish() {
  for (Term& term : terms_) {
    if (term.weight != 0) row.add(centre() + term.node, std::exchange(term.weight, 0));
  }
}

double RowFrame::weight_at(const Point& at) {
  const double spread = 1 + dot(at, at);
  return 1 / (spread * spread);
}

Form RowFrame::radial_curvature(const Node& node) const {
  return basis_.curvature(as_point(node - centre()), per_cell(per_cell({1, 0, 0})));
}

void RowFrame::add(const Node& node, double weight) {
  terms_[slot(node - centre())].weight += weight;
}

SideFit::SideFit(const FitData& data, RowFrame& frame, int degree)
    : data_(data),
      grid_(data.nodes().grid()),
      frame_(frame),
      steps_(steps_for(degree)),
      neighbourhood_(grid_.dimension(), steps_for(degree)),
      fit_(grid_.dimension(), degree) {}

std::span<const SideFit::Member> SideFit::collect(const Node& start) {
  fit_.clear();
  datums_.clear();
  equations_ = conditions_ = 0;
  start_ = start;
  members_.assign(1, {start, data_.nodes().find(start)});
  std::size_t current = 0;
  neighbourhood_.walk(start, [&](const Node& from, const Node& to) {
    if (data_.has_interfaces()) {
      while (members_[current].node != from) ++current;
      const unsigned separated = data_.coefficients(members_[current].number).separated_sides;
      for (int side = 0; side < grid_.sides() && separated != 0; ++side) {
        if ((separated >> side & 1U) != 0 && neighbour(from, side) == to) return false;
      }
      if (longest_part(to - frame_.centre()) > furthest_step) return false;
    }
    const Index number = data_.nodes().find(to);
    if (number >= 0) members_.push_back({to, number});
    return number >= 0;
  });
  for (const Member& member : members_) add_node(member.node, member.number);
  return members_;
}

bool SideFit::reached(const Node& node) const {
  return longest_part(node - start_) <= steps_ && neighbourhood_.reached(node);
}

void SideFit::add_node(const Node& node, Index number) {
  const RowFrame::NodeForms& here = frame_.forms(node);
  fit_.add(here.value, here.weight);
  datums_.push_back({&node});

  // In 3D these outer equations are most of the cost, and carry next to no weight.
  const Node step = node - start_;
  if (grid_.dimension() == 3 && step[0] * step[0] + step[1] * step[1] + step[2] * step[2] > 6)
    return;
  const double h = grid_.min_spacing();
  const FitData::Coefficients& own = data_.coefficients(number);
  const double scale = 1 / (own.k / (h * h) + std::abs(own.c));
  Form equation{};
  equation.add(-scale * own.k, here.laplacian);
  if (own.c != 0) equation.add(scale * own.c, here.value);
  if (own.drift != Point{}) equation.add(-scale, frame_.form(grid_.position(node), 0, own.drift));
  if (node[0] == 0 && grid_.is_axis(0)) equation.add(-scale * own.k, frame_.radial_curvature(node));
  fit_.add(equation, here.weight);
  ++equations_;
  datums_.push_back({nullptr, own.f, scale, scale, own.c});

  for (const auto& [site, condition, g] : data_.constraints(number)) {
    const double size = std::abs(condition.a) + condition.b / h;
    add(frame_.form(site.at, condition.a / size, condition.b / size * site.normal),
        RowFrame::weight_at(frame_.local(site.at)));
    datums_.push_back({nullptr, g, 1 / size, 0, condition.a});
  }
}

int SideFit::highest_degree_for_rows() const {
  for (int degree = PolynomialFit::max_degree; degree > 0; --degree) {
    const int coefficients =
        (degree + 1) * (degree + 2) * (grid_.dimension() == 3 ? degree + 3 : 3) / 6;
    // The differential equation says nothing of a linear polynomial.
    if (coefficients <= conditions_ + (degree > 1 ? equations_ : 0)) return degree;
  }
  return 0;
}

std::pair<int, std::span<const double>> SideFit::expand(const Form& target, double limit,
                                                        int highest) {
  int degree = std::min(fit_.factorise(), highest);
  std::span<const double> weights = fit_.weights(target, degree);
  const auto gain = [&] {
    return std::accumulate(weights.begin(), weights.end(), 0.0,
                           [](double sum, double w) { return sum + std::abs(w); });
  };
  while (degree > 0 && !(gain() <= limit)) weights = fit_.weights(target, --degree);

  Row& row = frame_.row;
  for (std::size_t i = 0; i < datums_.size(); ++i) {
    const Datum& datum = datums_[i];
    if (datum.node != nullptr) {
      frame_.add(*datum.node, weights[i]);
      continue;
    }
    row.add_data(datum.value, -weights[i] * datum.scale);
    *row.sum -= weights[i] * datum.scale * datum.of_one;
    row.source -= weights[i] * datum.source;
  }
  return {degree, weights.subspan(datums_.size())};
}

}  // namespace phifd
