#include <Eigen/SparseLU>
#include <phifd/plugin.hpp>

namespace phifd {
namespace {

class EigenLu : public LinearSolver {
 public:
  std::shared_ptr<LinearSolver> unused_copy() const override { return std::make_shared<EigenLu>(); }

  void set_up(const LinearSystem& system) override {
    const SparseRows<Index> rows = system.compressed_rows();
    lu_.compute(Matrix(Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor, Index>>(
        rows.rows(), rows.rows(), std::ssize(rows.value), rows.start.data(), rows.column.data(),
        rows.value.data())));
    if (lu_.info() != Eigen::Success)
      throw NumericalError("eigen-lu failed: " + lu_.lastErrorMessage());
  }

  Index solve(std::span<const double> b, std::span<double> x,
              const Stopping& /*stopping*/) override {
    Eigen::VectorXd::Map(x.data(), std::ssize(x)) =
        lu_.solve(Eigen::VectorXd::Map(b.data(), std::ssize(b)));
    return 0;
  }

  double memory_needed(int dimension, double unknowns) const override {
    return unknowns * (dimension == 2 ? 70 * std::log2(unknowns + 1) : 200 * std::cbrt(unknowns));
  }

 private:
  using Matrix = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;
  Eigen::SparseLU<Matrix> lu_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::EigenLu, "eigen-lu", "Eigen's supernodal sparse LU")
