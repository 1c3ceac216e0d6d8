#include <Eigen/IterativeLinearSolvers>
#include <phifd/plugin.hpp>

namespace phifd {
namespace {

class EigenBicgstab : public LinearSolver {
 public:
  static std::vector<Option> options() {
    return {{"drop", Option::Type::number, "1e-4",
             "the incomplete LU drops entries below this, relative to their row", 0, 1},
            {"fill", Option::Type::integer, "10",
             "and keeps at most this many times a row's entries", 1, 1000}};
  }

  explicit EigenBicgstab(const Options& options)
      : EigenBicgstab(options.number("drop"), static_cast<int>(options.integer("fill"))) {}
  EigenBicgstab(double drop, int fill) : drop_(drop), fill_(fill) {
    solver_.preconditioner().setDroptol(drop);
    solver_.preconditioner().setFillfactor(fill);
  }

  std::shared_ptr<LinearSolver> unused_copy() const override {
    return std::make_shared<EigenBicgstab>(drop_, fill_);
  }

  void set_up(const LinearSystem& system) override {
    const SparseRows<Index> rows = system.compressed_rows();
    // Eigen compares some entries with the drop tolerance directly, so units must not matter.
    unit_ = 1 / system.magnitude;
    matrix_ =
        unit_ * Eigen::Map<const Matrix>(rows.rows(), rows.rows(), std::ssize(rows.value),
                                         rows.start.data(), rows.column.data(), rows.value.data());
    solver_.compute(matrix_);
    if (solver_.info() != Eigen::Success)
      throw NumericalError("eigen-bicgstab's incomplete LU met an empty row");
  }

  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    solver_.setTolerance(stopping.tolerance);
    solver_.setMaxIterations(stopping.max_iterations);
    Eigen::VectorXd::Map(x.data(), std::ssize(x)) =
        solver_.solve(unit_ * Eigen::VectorXd::Map(b.data(), std::ssize(b)));
    return solver_.iterations();
  }

  double memory_needed(int /*dimension*/, double unknowns) const override { return 600 * unknowns; }

 private:
  using Matrix = Eigen::SparseMatrix<double, Eigen::RowMajor, Index>;
  double drop_;
  int fill_;
  double unit_ = 1;
  Matrix matrix_;  // the solver only refers to it
  Eigen::BiCGSTAB<Matrix, Eigen::IncompleteLUT<double, Index>> solver_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::EigenBicgstab, "eigen-bicgstab", "Eigen's BiCGSTAB with an incomplete LU")
