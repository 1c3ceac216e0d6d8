#include "phifd/polynomial_fit.hpp"

#include <algorithm>
#include <cstring>

#include "phifd/parallel.hpp"

namespace phifd {
namespace {

using Form = PolynomialFit::Form;
constexpr int lanes = 8;

using Lanes = double __attribute__((vector_size(lanes * sizeof(double))));

PHIFD_INLINE Lanes load(const Form& form, int first) {
  Lanes values;
  std::memcpy(&values, &form[first], sizeof values);
  return values;
}

PHIFD_INLINE void store(Form& form, int first, Lanes values) {
  std::memcpy(&form[first], &values, sizeof values);
}

/// The upper triangle of Σ e eᵀ, in tiles that stay in registers.
PHIFD_VECTORISED void gram_matrix(std::span<const Form> equations, int terms, Form* gram) {
  constexpr int rows = 7;
  for (int i = 0; i < terms; i += rows) {
    for (int j = i / lanes * lanes; j < terms; j += lanes) {
      std::array<Lanes, rows> tile{};
      for (const Form& e : equations) {
#pragma GCC unroll 7
        for (int r = 0; r < rows; ++r) tile[r] += e[i + r] * load(e, j);
      }
      for (int r = 0; r < rows; ++r) store(gram[i + r], j, tile[r]);
    }
  }
}

/// Turns the upper triangle into R, with RᵀR the matrix and the inverse on the diagonal.
/// Returns how many leading terms are independent.
PHIFD_VECTORISED int cholesky(Form* matrix, int terms) {
  // The squared sine of the angle between a monomial's column and the span of the earlier ones.
  constexpr double smallest_pivot = 1e-9;
  for (int j = 0; j < terms; ++j) {
    const double diagonal = matrix[j][j];
    for (int first = j / lanes * lanes; first < terms; first += lanes) {
      Lanes sum = load(matrix[j], first);
      for (int i = 0; i < j; ++i) sum -= matrix[i][j] * load(matrix[i], first);
      store(matrix[j], first, sum);
    }
    if (!(matrix[j][j] > smallest_pivot * diagonal)) return j;
    const double inverse = 1 / std::sqrt(matrix[j][j]);
    for (int first = j / lanes * lanes; first < terms; first += lanes)
      store(matrix[j], first, inverse * load(matrix[j], first));
    matrix[j][j] = inverse;
  }
  return terms;
}

PHIFD_VECTORISED void solve_normal(const Form* r, int terms, Form& form) {
  for (int i = 0; i < terms; ++i) {
    const double value = form[i] *= r[i][i];
    for (int j = i + 1; j < terms; ++j) form[j] -= value * r[i][j];
  }
  for (int i = terms - 1; i >= 0; --i) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int j = i + 1; j < terms; ++j) sum += r[i][j] * form[j];
    form[i] = (form[i] - sum) * r[i][i];
  }
  std::fill(form.begin() + terms, form.end(), 0.0);
}

/// to = keep·to + factor·from
PHIFD_VECTORISED void blend(double keep, Form& to, double factor, const Form& from) {
  for (int i = 0; i < static_cast<int>(Form{}.size()); i += lanes) {
    store(to, i, keep == 0 ? factor * load(from, i) : load(to, i) + factor * load(from, i));
  }
}

/// Adds e·y to each equation's weight, and takes what that reproduces off `missing`.
template <int Vectors>
PHIFD_INLINE void distribute_in(std::span<const Form> equations, const Form& y, double* weights,
                                Form& missing) {
  std::array<Lanes, Vectors> rest{};
  for (int v = 0; v < Vectors; ++v) rest[v] = load(missing, v * lanes);
  for (const Form& e : equations) {
    Lanes products{};
#pragma GCC unroll 5
    for (int v = 0; v < Vectors; ++v) products += load(e, v * lanes) * load(y, v * lanes);
    products += __builtin_shufflevector(products, products, 4, 5, 6, 7, 0, 1, 2, 3);
    products += __builtin_shufflevector(products, products, 2, 3, 0, 1, 6, 7, 4, 5);
    products += __builtin_shufflevector(products, products, 1, 0, 3, 2, 5, 4, 7, 6);
    *weights++ += products[0];
#pragma GCC unroll 5
    for (int v = 0; v < Vectors; ++v) rest[v] -= products * load(e, v * lanes);
  }
  for (int v = 0; v < Vectors; ++v) store(missing, v * lanes, rest[v]);
}

PHIFD_VECTORISED void distribute(std::span<const Form> equations, const Form& y, int terms,
                                 double* weights, Form& missing) {
  if (terms <= 2 * lanes) return distribute_in<2>(equations, y, weights, missing);
  distribute_in<5>(equations, y, weights, missing);
}

using Powers = std::array<std::array<double, PolynomialFit::max_degree + 1>, 3>;

Powers powers_of(const Point& at) {
  Powers power{};
  for (int axis = 0; axis < 3; ++axis) {
    const double x = at[axis];
    power[axis] = {1, x, x * x, x * x * x, x * x * x * x};
  }
  return power;
}

/// Each axis's powers, differentiated and scaled.
Powers differentiated(const Powers& power, const Point& factor) {
  Powers slope{};
  for (int axis = 0; axis < 3; ++axis) {
    for (int p = 1; p <= PolynomialFit::max_degree; ++p)
      slope[axis][p] = factor[axis] * p * power[axis][p - 1];
  }
  return slope;
}

/// On each monomial: a times its value, plus for each axis its value with that axis's power
/// replaced.
template <int Dimension>
PHIFD_INLINE Form tabulate_in(const Powers& power, double a, const Powers& replaced) {
  Form form{};
  std::size_t i = 0;
#pragma GCC unroll 5
  for (int total = 0; total <= PolynomialFit::max_degree; ++total) {
#pragma GCC unroll 5
    for (int z = 0; z <= (Dimension == 3 ? total : 0); ++z) {
#pragma GCC unroll 5
      for (int y = 0; y + z <= total; ++y) {
        const int x = total - y - z;
        form[i++] = (a * power[0][x] + replaced[0][x]) * (power[1][y] * power[2][z]) +
                    power[0][x] * (replaced[1][y] * power[2][z] + power[1][y] * replaced[2][z]);
      }
    }
  }
  return form;
}

PHIFD_VECTORISED Form tabulate(int dimension, const Powers& power, double a,
                               const Powers& replaced) {
  return dimension == 2 ? tabulate_in<2>(power, a, replaced) : tabulate_in<3>(power, a, replaced);
}

}  // namespace

Form& Form::add(double factor, const Form& other) {
  blend(1, *this, factor, other);
  return *this;
}

PolynomialFit::PolynomialFit(int dimension, int degree)
    : dimension_(dimension), degree_(std::min(degree, max_degree)), cholesky_(Form{}.size()) {}

int PolynomialFit::terms(int degree) const {
  const int in_plane = (degree + 1) * (degree + 2) / 2;
  return dimension_ == 2 ? in_plane : in_plane * (degree + 3) / 3;
}

Form PolynomialFit::form(const Point& at, double a, const Point& direction) const {
  const Powers power = powers_of(at);
  return tabulate(dimension_, power, a, differentiated(power, direction));
}

Form PolynomialFit::curvature(const Point& at, const Point& weights) const {
  const Powers power = powers_of(at);
  return tabulate(dimension_, power, 0, differentiated(differentiated(power, {1, 1, 1}), weights));
}

void PolynomialFit::clear() {
  equation_weights_.clear();
}

void PolynomialFit::add(const Form& form, double weight) {
  if (equations_.size() == equation_weights_.size()) equations_.emplace_back();
  blend(0, equations_[equation_weights_.size()], weight, form);
  equation_weights_.push_back(weight);
}

int PolynomialFit::factorise() {
  gram_matrix(std::span(equations_).first(equation_weights_.size()), terms(degree_),
              cholesky_.data());
  const int independent = cholesky(cholesky_.data(), terms(degree_));
  int degree = degree_;
  while (degree >= 0 && terms(degree) > independent) --degree;
  return degree;
}

std::span<const double> PolynomialFit::weights(const Form& target, int degree) {
  const int count = terms(degree);
  weights_.assign(equation_weights_.size(), 0);
  // The normal equations square the condition number. A second pass over what the first missed
  // makes the weights reproduce polynomials to rounding.
  Form missing = target;
  for (int pass = 0; pass < 2; ++pass) {
    Form y = missing;
    solve_normal(cholesky_.data(), count, y);
    distribute(std::span(equations_).first(weights_.size()), y, count, weights_.data(), missing);
  }
  for (std::size_t i = 0; i < weights_.size(); ++i) weights_[i] *= equation_weights_[i];
  return weights_;
}

}  // namespace phifd
