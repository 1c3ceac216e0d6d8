// κ = σ_max/σ_min, from the largest eigenvalues of AᵀA and of A⁻¹A⁻ᵀ by Lanczos' method.
#include <Spectra/SymEigsSolver.h>

#include <numeric>

#include "loading/direct_solver.hpp"
#include "measure/measure.hpp"
#include "measure/tolerances.hpp"

namespace phifd {
namespace {

using Apply = std::function<void(std::span<const double>, std::span<double>)>;

/// second∘first, in the form that Spectra wants.
class Product {
 public:
  using Scalar = double;

  Product(Index size, Apply first, Apply second)
      : first_(std::move(first)), second_(std::move(second)), between_(size) {}

  Eigen::Index rows() const { return std::ssize(between_); }
  Eigen::Index cols() const { return rows(); }
  void perform_op(const double* in, double* out) const {
    std::fill(between_.begin(), between_.end(), 0.0);
    std::fill_n(out, between_.size(), 0.0);
    first_({in, between_.size()}, between_);
    second_(between_, {out, between_.size()});
  }

 private:
  Apply first_;
  Apply second_;
  mutable std::vector<double> between_;
};

double largest_eigenvalue(Product product, Index basis) {
  Spectra::SymEigsSolver<Product> lanczos(product, 1, std::min(basis, product.rows()));
  lanczos.init();
  lanczos.compute(Spectra::SortRule::LargestAlge, 2000, tolerance::singular_value);
  if (lanczos.info() != Spectra::CompInfo::Successful) {
    throw NumericalError("the condition number did not converge; run without output.condition");
  }
  return lanczos.eigenvalues()[0];
}

/// A and Aᵀ over the typical magnitude, as systems that are all band.
std::array<LinearSystem, 2> both_orientations(const LinearSystem& system) {
  const SparseRows<Index> rows = system.compressed_rows();
  std::vector<std::vector<std::pair<Unknown, double>>> columns(rows.rows());
  std::array<LinearSystem, 2> both;
  for (Index r = 0; r < rows.rows(); ++r) {
    for (Index e = rows.start[r]; e < rows.start[r + 1]; ++e) {
      both[0].band.add(static_cast<Unknown>(rows.column[e]), rows.value[e] / system.magnitude);
      columns[rows.column[e]].emplace_back(r, rows.value[e] / system.magnitude);
    }
    both[0].band.end_row();
  }
  for (const auto& column : columns) {
    for (const auto& [row, value] : column) both[1].band.add(row, value);
    both[1].band.end_row();
  }
  for (LinearSystem& copy : both) {
    copy.unknowns = system.unknowns;
    copy.owned = system.owned;
    copy.global_size = system.global_size;
    copy.band.unknown.resize(rows.rows());
    std::iota(copy.band.unknown.begin(), copy.band.unknown.end(), 0);
  }
  return both;
}

Apply inverse_of(const LinearSystem& system) {
  const std::shared_ptr<LinearSolver> solver = direct_solver().object;
  solver->set_up(system);
  return [solver](std::span<const double> b, std::span<double> x) { solver->solve(b, x, {}); };
}

Apply product_with(const LinearSystem& system) {
  return [&system](std::span<const double> x, std::span<double> y) { system.multiply(1, x, y); };
}

}  // namespace

void measure_condition(const SolvableSystem& solvable, Team& team, Summary& summary) {
  if (team.size() > 1)
    throw InputError("output.condition is not supported across ranks; run it in one process");
  if (summary.floating_pieces > 0) {
    summary.warnings.emplace_back(
        "there is no condition number: a piece has nothing to fix its additive constant, so the "
        "matrix is singular");
    return;
  }
  const Index size = solvable.system().size();
  if (size == 1) {
    summary.condition = 1;
    return;
  }
  const auto [matrix, transpose] = both_orientations(solvable.as_written());
  // The top of the spectrum is crowded and wants a long basis; the bottom is well separated.
  const double largest =
      largest_eigenvalue({size, product_with(matrix), product_with(transpose)}, 40);
  const double inverse = largest_eigenvalue({size, inverse_of(transpose), inverse_of(matrix)}, 10);
  summary.condition = std::sqrt(largest * inverse);
}

}  // namespace phifd
