#include "fitted_rows.hpp"

#include <numeric>
#include <phifd/neighbourhood.hpp>
#include <phifd/polynomial_fit.hpp>
#include <utility>

#include "fit_data.hpp"

namespace phifd {
namespace {

using Form = PolynomialFit::Form;

int steps_for(int degree) {
  return degree == 4 ? 4 : 3;
}

/// Builds the row of one node at a time. Coordinates are relative to it, and in cells.
class RowFitter {
 public:
  RowFitter(const Domain& domain, const FitData& data, const InteriorScheme& scheme, int degree)
      : domain_(domain),
        grid_(domain.grid()),
        data_(data),
        scheme_(scheme),
        degree_(degree),
        neighbourhood_(grid_.dimension(), steps_for(degree)),
        fit_(grid_.dimension(), degree) {
    const Index steps = steps_for(degree);
    const Index depth = grid_.dimension() == 3 ? steps : 0;
    for (Index k = -depth; k <= depth; ++k) {
      for (Index j = -steps; j <= steps; ++j) {
        for (Index i = -steps; i <= steps; ++i) {
          slot_.push_back(table_.size());
          if (std::abs(i) + std::abs(j) + std::abs(k) > steps) continue;
          table_.push_back(forms_at({i, j, k}));
          terms_.push_back({{i, j, k}, 0});
        }
      }
    }
  }

  void write(const Node& node, Rows& rows) {
    row_.restart(node);
    row_.sum = 0;
    collect_equations(node);
    const Form missing = start_row(node);

    // Large weights mean that the data barely determines this degree.
    constexpr double largest_gain = 50;
    const double row_size = coefficients(node).k * scheme_.diffusion[0].weight;
    int degree = fit_.factorise();
    std::span<const double> weights = fit_.weights(missing, degree);
    const auto gain = [&] {
      return std::accumulate(weights.begin(), weights.end(), 0.0,
                             [](double sum, double w) { return sum + std::abs(w); });
    };
    while (degree > 0 && !(gain() <= largest_gain * row_size))
      weights = fit_.weights(missing, --degree);
    if (degree < degree_) rows.mark(node, lowered_mark);

    for (std::size_t i = 0; i < weights.size(); ++i) {
      const Datum& datum = datums_[i];
      if (datum.node != nullptr) {
        weight_of(*datum.node - node) += weights[i];
        continue;
      }
      row_.add_data(datum.value, -weights[i] * datum.scale);
      *row_.sum -= weights[i] * datum.scale * datum.of_one;
      row_.source -= weights[i] * datum.source;
    }
    // Taken in the table's order, the terms need no sorting.
    for (Term& term : terms_) {
      if (term.weight != 0) row_.add(node + term.node, std::exchange(term.weight, 0));
    }
    rows.write(row_);
  }

 private:
  /// The right-hand side of one of the fit's equations: an unknown, or f or g times a scale.
  struct Datum {
    const Node* node;
    DataValue value{};
    double scale = 0;
    double source = 0;  ///< its growth if f grows by 1
    double of_one = 0;  ///< what f or g would be for u = 1
  };

  struct NodeForms {
    Form value;
    Form laplacian;
    double weight;
  };

  static Point as_point(const Node& step) {
    return {static_cast<double>(step[0]), static_cast<double>(step[1]),
            static_cast<double>(step[2])};
  }

  static double weight_at(const Point& at) {
    const double spread = 1 + dot(at, at);
    return 1 / (spread * spread);
  }

  NodeForms forms_at(const Node& step) const {
    const Point at = as_point(step);
    return {fit_.form(at, 1), fit_.curvature(at, per_cell(per_cell({1, 1, 1}))), weight_at(at)};
  }

  Point per_cell(const Point& p) const {
    return {p[0] * per_spacing_[0], p[1] * per_spacing_[1], p[2] * per_spacing_[2]};
  }

  std::size_t slot(const Node& step) const {
    const Index width = 2 * steps_for(degree_) + 1;
    return slot_[std::ssize(slot_) / 2 + step[0] + width * (step[1] + width * step[2])];
  }
  const NodeForms& forms(const Node& step) const { return table_[slot(step)]; }
  double& weight_of(const Node& step) { return terms_[slot(step)].weight; }

  const FitData::Coefficients& coefficients(const Node& node) const {
    return data_.coefficients[data_.nodes.find(node)];
  }

  /// The values at the nodes around, the differential equation there, and the boundary conditions
  /// on their cut edges, each scaled to the size of u.
  void collect_equations(const Node& centre) {
    const double h = grid_.min_spacing();
    const Point origin = grid_.position(centre);
    fit_.clear();
    datums_.clear();
    for (const Node& node : neighbourhood_.walk(
             centre, [&](const Node& /*from*/, const Node& to) { return domain_.is_inside(to); })) {
      const NodeForms& here = forms(node - centre);
      fit_.add(here.value, here.weight);
      datums_.push_back({&node});

      // In 3D these outer equations are most of the cost, and carry next to no weight.
      if (grid_.dimension() == 3 && here.weight < 0.02) continue;
      const Index number = data_.nodes.find(node);
      const auto& [k, k_gradient, c, f] = data_.coefficients[number];
      const double scale = 1 / (k / (h * h) + std::abs(c));
      Form equation{};
      equation.add(-scale * k, here.laplacian);
      if (c != 0) equation.add(scale * c, here.value);
      if (k_gradient != Point{})
        equation.add(-scale, fit_.form(as_point(node - centre), 0, per_cell(k_gradient)));
      fit_.add(equation, here.weight);
      datums_.push_back({nullptr, f, scale, scale, c});

      for (const auto& [site, condition, g] : data_.constraints_of(number)) {
        const Point at = per_cell(site.at - origin);
        const double size = std::abs(condition.a) + condition.b / h;
        fit_.add(fit_.form(at, condition.a / size, per_cell(condition.b / size * site.normal)),
                 weight_at(at));
        datums_.push_back({nullptr, g, 1 / size, 0, condition.a});
      }
    }
  }

  /// Enters the stencil's known terms, and returns the sum of those that the polynomial supplies.
  Form start_row(const Node& node) {
    const auto& [k, k_gradient, c, f] = coefficients(node);
    Form missing{};
    const auto add = [&](const Node& step, double weight) {
      if (neighbourhood_.reached(node + step)) {
        weight_of(step) += weight;
      } else {
        missing.add(weight, forms(step).value);
      }
    };
    for (const StencilEntry& entry : scheme_.diffusion) add(entry.step, k * entry.weight);
    for (int side = 0; side < grid_.sides(); ++side) {
      const int axis = side_axis(side);
      if (k_gradient[axis] != 0)
        add(neighbour({}, side), -side_sign(side) * k_gradient[axis] / (2 * grid_.spacing(axis)));
    }
    for (const StencilEntry& entry : scheme_.mass) {
      if (neighbourhood_.reached(node + entry.step)) {
        const FitData::Coefficients& there = coefficients(node + entry.step);
        weight_of(entry.step) += entry.weight * there.c;
        row_.add_data(there.f, entry.weight);
        *row_.sum += entry.weight * there.c;
        row_.source += entry.weight;
      } else {
        // c u − f = k Δu, so the data is never needed outside the domain.
        missing.add(entry.weight * k, forms(entry.step).laplacian);
      }
    }
    return missing;
  }

  const Domain& domain_;
  const Grid& grid_;
  const FitData& data_;
  const InteriorScheme& scheme_;
  int degree_;
  Point per_spacing_{1 / grid_.spacing(0), 1 / grid_.spacing(1), 1 / grid_.spacing(2)};
  Neighbourhood neighbourhood_;
  PolynomialFit fit_;
  // For each step that a walk can take, in grid order: its forms, and its weight in the row.
  std::vector<std::size_t> slot_;
  std::vector<NodeForms> table_;
  std::vector<Term> terms_;
  std::vector<Datum> datums_;
  Row row_;
};

}  // namespace

void write_fitted_rows(const Domain& domain, const Equation& equation, const InteriorScheme& scheme,
                       int degree, Range slab, Rows& rows) {
  const Grid& grid = domain.grid();
  const NodeSet& inside = domain.inside();
  const NodeSet irregular = inside.slice(slab) - inside.eroded(steps_of(scheme.diffusion), slab);
  if (irregular.size() == 0) return;

  NodeSet around = irregular;
  for (int step = 1; step <= steps_for(degree); ++step) {
    around = around.dilated(axis_steps(grid.dimension()), slab.grown(step));
  }
  const FitData data(domain, equation, around & inside, rows);
  RowFitter fitter(domain, data, scheme, degree);
  irregular.for_each(slab, [&](const Node& node, Index /*number*/) {
    if (!equation.is_dirichlet(grid, node)) fitter.write(node, rows);
  });
}

}  // namespace phifd
