#pragma once

#include <phifd/neighbourhood.hpp>
#include <phifd/polynomial_fit.hpp>

#include "fit_data.hpp"

namespace phifd {

using Form = PolynomialFit::Form;

/// How far a fit's walk goes, and how far from the row's node any fit may end.
constexpr int steps_for(int degree) {
  return degree == 4 ? 4 : 3;
}
constexpr Index furthest_step = Domain::halo - 1;

/// A row in the making, about one node. Coordinates are relative to that, and in cells.
class RowFrame {
 public:
  struct NodeForms {
    Form value;
    Form laplacian;
    double weight;
  };

  RowFrame(const Grid& grid, int degree, Index reach);

  const Node& centre() const { return row.node; }
  void restart(const Node& node);
  /// Moves the weights into the row, in grid order.
  void finish();

  static double weight_at(const Point& at);
  Point local(const Point& at) const { return per_cell(at - origin_); }
  Point per_cell(const Point& p) const {
    return {p[0] * per_spacing_[0], p[1] * per_spacing_[1], p[2] * per_spacing_[2]};
  }
  const NodeForms& forms(const Node& node) const { return table_[slot(node - centre())]; }
  /// a·u + direction·∇u
  Form form(const Point& at, double a, const Point& direction) const {
    return basis_.form(local(at), a, per_cell(direction));
  }
  /// ∂²u/∂x²
  Form radial_curvature(const Node& node) const;
  void add(const Node& node, double weight);

  Row row;

 private:
  std::size_t slot(const Node& step) const {
    return table_.size() / 2 + step[0] + width_ * (step[1] + width_ * step[2]);
  }

  const Grid& grid_;
  Point per_spacing_;
  Point origin_{};
  Index width_;
  PolynomialFit basis_;
  std::vector<NodeForms> table_;
  std::vector<Term> terms_;  // likewise by step
};

/// One polynomial for u on one side of all interfaces. It is fitted to the values at the nodes, the
/// differential equation there, and the boundary conditions on their cut edges, each scaled to the
/// size of u.
class SideFit {
 public:
  SideFit(const FitData& data, RowFrame& frame, int degree);

  struct Member {
    Node node;
    Index number;  ///< in FitData
  };
  /// Collects those equations, for the nodes that a walk from `start` reaches.
  std::span<const Member> collect(const Node& start);
  bool reached(const Node& node) const;
  /// States one more, whose datum the caller knows.
  void add(const Form& form, double weight) {
    fit_.add(form, weight);
    ++conditions_;
  }

  /// The highest degree at which the fit can give rows to all its nodes.
  ///
  /// A row is a combination of the data that vanishes on polynomials, so there are only as many
  /// independent rows as there are more data than coefficients. Each node's value pays for its own
  /// row, and the equations and conditions must pay for the coefficients. Otherwise, as for a node
  /// that has no neighbour on its side, the polynomial interpolates and the row says 0 = 0.
  int highest_degree_for_rows() const;
  /// Adds target(polynomial) to the row, by the highest degree up to `highest` for which the data's
  /// weights sum to at most `limit`. Returns that degree, and the weights of the caller's data.
  std::pair<int, std::span<const double>> expand(const Form& target, double limit, int highest);

 private:
  /// The right-hand side of one of the fit's equations: an unknown, or f or g times a scale.
  struct Datum {
    const Node* node;
    DataValue value{};
    double scale = 0;
    double source = 0;  ///< its growth if f grows by 1
    double of_one = 0;  ///< what f or g would be for u = 1
  };
  void add_node(const Node& node, Index number);

  const FitData& data_;
  const Grid& grid_;
  RowFrame& frame_;
  Index steps_;
  Node start_{};
  Neighbourhood neighbourhood_;
  std::vector<Member> members_;
  PolynomialFit fit_;
  std::vector<Datum> datums_;
  int equations_ = 0;
  int conditions_ = 0;
};

}  // namespace phifd
