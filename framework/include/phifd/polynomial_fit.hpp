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

  /// A linear functional, by its value on each monomial. They come by rising degree, so that lower
  /// fits are leading blocks, and the 35 of 3D are padded for vector loads.
  struct alignas(64) Form : std::array<double, 40> {
    /// Adds `factor` times `other`.
    Form& add(double factor, const Form& other);
  };

  PolynomialFit(int dimension, int degree);

  /// a·p(at) + direction·∇p(at)
  Form form(const Point& at, double a, const Point& direction = {}) const;
  /// Σ weight·∂²p/∂x² at a point, over the axes.
  Form curvature(const Point& at, const Point& weights) const;

  void clear();
  /// States that form(p) should equal the next datum. `weight` multiplies the misfit.
  void add(const Form& form, double weight);

  /// Factorises the equations, and returns the highest degree that they determine, or -1.
  int factorise();

  /// The weight of each datum in target(p), for the fit of a `degree` that is determined.
  std::span<const double> weights(const Form& target, int degree);

 private:
  int terms(int degree) const;

  int dimension_;
  int degree_;

  std::vector<Form> equations_;  // weighted; only as many are in use as there are weights
  std::vector<double> equation_weights_;
  std::vector<Form> cholesky_;
  std::vector<double> weights_;
};

}  // namespace phifd
