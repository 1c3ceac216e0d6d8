#pragma once

#include <array>
#include <span>
#include <vector>

#include "phifd/point.hpp"

namespace phifd {

/// A weighted least-squares fit of one polynomial p, as a linear map from the data to any linear
/// functional of p. Use coordinates of order one, such as offsets divided by the spacing.
/// For one thread; reuse an object to save its allocations.
class PolynomialFit {
 public:
  static constexpr int max_degree = 4;

  /// A linear functional, by its value on each monomial. The 35 of 3D are padded for vector loads.
  struct Form : std::array<double, 40> {
    /// Adds `factor` times `other`.
    Form& add(double factor, const Form& other);
  };

  PolynomialFit(int dimension, int degree);

  /// p(at), and its first or second derivative along an axis.
  Form value(const Point& at) const { return derivative(at, 0, 0); }
  Form derivative(const Point& at, int axis, int order = 1) const;

  void clear();
  /// States that form(p) should equal the next datum. `weight` multiplies the misfit.
  void add(const Form& form, double weight);

  /// Factorises the equations, and returns the highest degree that they determine, or -1.
  int factorise();

  /// The weight of each datum in target(p), for the fit of a `degree` that is determined.
  std::span<const double> weights(const Form& target, int degree);

 private:
  int terms(int degree) const;
  void solve_normal(Form& form, int terms) const;

  int dimension_;
  int degree_;
  std::vector<std::array<int, 3>> powers_;  // by rising degree, so lower fits are leading blocks
  std::vector<Form> equations_;             // weighted
  std::vector<double> equation_weights_;
  std::vector<Form> cholesky_;
  std::vector<double> weights_;
};

}  // namespace phifd
