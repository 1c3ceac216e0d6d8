#include "phifd/polynomial_fit.hpp"

#include <algorithm>

#include "phifd/parallel.hpp"

namespace phifd {
namespace {

using Form = PolynomialFit::Form;
constexpr int lanes = 8;

/// The lower triangle of Σ e eᵀ, in tiles that stay in registers.
PHIFD_VECTORISED void gram_matrix(std::span<const Form> equations, int terms, Form* gram) {
  constexpr int rows = 5;
  for (int i = 0; i < terms; i += rows) {
    for (int j = 0; j < std::min(i + rows, terms); j += lanes) {
      std::array<std::array<double, lanes>, rows> tile{};
      for (const Form& e : equations) {
#pragma GCC unroll 5
        for (int r = 0; r < rows; ++r) {
#pragma omp simd
          for (int l = 0; l < lanes; ++l) tile[r][l] += e[i + r] * e[j + l];
        }
      }
      for (int r = 0; r < rows; ++r) std::copy_n(tile[r].begin(), lanes, gram[i + r].begin() + j);
    }
  }
}

PHIFD_INLINE double inner(const Form& a, const Form& b, int count) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (int i = 0; i < count; ++i) total += a[i] * b[i];
  return total;
}

/// In place, with the inverse on the diagonal. Returns how many leading terms are independent.
PHIFD_VECTORISED int cholesky(Form* matrix, int terms) {
  // The squared sine of the angle between a monomial's column and the span of the earlier ones.
  constexpr double smallest_pivot = 1e-9;
  for (int j = 0; j < terms; ++j) {
    const double pivot = matrix[j][j] - inner(matrix[j], matrix[j], j);
    if (!(pivot > smallest_pivot * matrix[j][j])) return j;
    matrix[j][j] = 1 / std::sqrt(pivot);
    for (int i = j + 1; i < terms; ++i) {
      matrix[i][j] = (matrix[i][j] - inner(matrix[i], matrix[j], j)) * matrix[j][j];
    }
  }
  return terms;
}

/// Adds e·y to each equation's weight, and takes what that reproduces off `missing`.
PHIFD_VECTORISED void distribute(std::span<const Form> equations, const Form& y, int padded_terms,
                                 double* weights, Form& missing) {
  for (const Form& e : equations) {
    const double weight = inner(e, y, padded_terms);
    *weights++ += weight;
#pragma omp simd
    for (int i = 0; i < padded_terms; ++i) missing[i] -= weight * e[i];
  }
}

}  // namespace

Form& Form::add(double factor, const Form& other) {
  for (std::size_t i = 0; i < size(); ++i) (*this)[i] += factor * other[i];
  return *this;
}

PolynomialFit::PolynomialFit(int dimension, int degree)
    : dimension_(dimension), degree_(std::min(degree, max_degree)), cholesky_(Form{}.size()) {
  for (int total = 0; total <= degree_; ++total) {
    for (int z = 0; z <= (dimension == 3 ? total : 0); ++z) {
      for (int y = 0; y + z <= total; ++y) powers_.push_back({total - y - z, y, z});
    }
  }
}

int PolynomialFit::terms(int degree) const {
  const int in_plane = (degree + 1) * (degree + 2) / 2;
  return dimension_ == 2 ? in_plane : in_plane * (degree + 3) / 3;
}

Form PolynomialFit::derivative(const Point& at, int axis, int order) const {
  std::array<std::array<double, max_degree + 1>, 3> power{};
  for (int a = 0; a < 3; ++a) {
    power[a][0] = 1;
    for (int p = 1; p <= max_degree; ++p) power[a][p] = power[a][p - 1] * at[a];
  }
  for (int pass = 0; pass < order; ++pass) {
    for (int p = max_degree; p > 0; --p) power[axis][p] = p * power[axis][p - 1];
    power[axis][0] = 0;
  }
  Form form{};
  for (std::size_t i = 0; i < powers_.size(); ++i) {
    form[i] = power[0][powers_[i][0]] * power[1][powers_[i][1]] * power[2][powers_[i][2]];
  }
  return form;
}

void PolynomialFit::clear() {
  equations_.clear();
  equation_weights_.clear();
}

void PolynomialFit::add(const Form& form, double weight) {
  equations_.emplace_back().add(weight, form);
  equation_weights_.push_back(weight);
}

int PolynomialFit::factorise() {
  gram_matrix(equations_, terms(degree_), cholesky_.data());
  const int independent = cholesky(cholesky_.data(), terms(degree_));
  int degree = degree_;
  while (degree >= 0 && terms(degree) > independent) --degree;
  return degree;
}

void PolynomialFit::solve_normal(Form& form, int terms) const {
  for (int i = 0; i < terms; ++i) {
    form[i] = (form[i] - inner(cholesky_[i], form, i)) * cholesky_[i][i];
  }
  for (int i = terms - 1; i >= 0; --i) {
    form[i] *= cholesky_[i][i];
    for (int j = 0; j < i; ++j) form[j] -= cholesky_[i][j] * form[i];
  }
  std::fill(form.begin() + terms, form.end(), 0.0);
}

std::span<const double> PolynomialFit::weights(const Form& target, int degree) {
  const int count = terms(degree);
  weights_.assign(equations_.size(), 0);
  // The normal equations square the condition number. A second pass over what the first missed
  // makes the weights reproduce polynomials to rounding.
  Form missing = target;
  for (int pass = 0; pass < 2; ++pass) {
    Form y = missing;
    solve_normal(y, count);
    distribute(equations_, y, (count + lanes - 1) / lanes * lanes, weights_.data(), missing);
  }
  for (std::size_t i = 0; i < weights_.size(); ++i) weights_[i] *= equation_weights_[i];
  return weights_;
}

}  // namespace phifd
