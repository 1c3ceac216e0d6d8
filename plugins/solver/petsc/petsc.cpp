#include <petscksp.h>

#include <phifd/plugin.hpp>
#include <utility>

#include "user_options.hpp"

namespace phifd::petsc {
namespace {

const char* default_options(int dimension) {
  return dimension == 2
             ? "-ksp_type gmres -pc_type hypre -pc_hypre_type boomeramg"
             : "-ksp_type gmres -pc_type hypre -pc_hypre_type boomeramg "
               "-pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
               "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1";
}

constexpr const char* smoothing_by_ilu =
    "-pc_hypre_boomeramg_smooth_type Euclid -pc_hypre_boomeramg_smooth_num_levels 1 "
    "-pc_hypre_boomeramg_eu_level 1 -pc_hypre_boomeramg_eu_bj";

/// Gauss–Seidel diverges on such rows, which an interpolated Dirichlet condition has.
bool has_weak_diagonals(const LinearSystem& system) {
  constexpr double weak = 0.08;  // of the row's sum of sizes
  const Band& band = system.band;
  int found = 0;
  for (Index r = 0; r < band.rows() && found == 0; ++r) {
    double excess = 0;
    for (Index e = band.start[r]; e < band.start[r + 1]; ++e)
      excess += ((band.column[e] == band.unknown[r] ? 1 : 0) - weak) * std::abs(band.value[e]);
    found = excess < 0 ? 1 : 0;
  }
  MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD);
  return found != 0;
}

std::vector<PetscInt> narrowed(const std::vector<Index>& indices) {
  return {indices.begin(), indices.end()};
}

class Petsc : public LinearSolver {
 public:
  static std::vector<Option> options() {
    return {{"options", Option::Type::text, "",
             "PETSc options, such as -pc_type gamg; by default GMRES with hypre's BoomerAMG"}};
  }

  explicit Petsc(const Options& options)
      : Petsc(options.has("options") ? options.text("options") : "") {}
  explicit Petsc(const std::string& options) : own_options_(options), team_(start(options)) {}

  std::shared_ptr<Team> team() override { return team_; }

  void set_up(const LinearSystem& system) override {
    owned_ = system.owned;
    unit_ = 1 / system.magnitude;
    check(PetscOptionsCreate(options_.reset()));
    const OptionScope scope(options_);
    check(PetscOptionsInsertString(options_, default_options(system.unknowns.grid().dimension())));
    own_options_.insert_into(options_);
    if (!own_options_.has("-pc_") && has_weak_diagonals(system))
      check(PetscOptionsInsertString(options_, smoothing_by_ilu));
    check(KSPCreate(PETSC_COMM_WORLD, ksp_.reset()));
    copy_matrix(system);
    check(KSPSetOperators(ksp_, matrix_, matrix_));
    check(KSPSetFromOptions(ksp_));

    // On the right, GMRES stops by the true residual, which is what the host will check.
    PetscBool is_gmres = PETSC_FALSE;
    check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(KSP{ksp_}), KSPGMRES, &is_gmres));
    if (is_gmres == PETSC_TRUE && !own_options_.has("-ksp_pc_side") &&
        !own_options_.has("-ksp_norm_type"))
      check(KSPSetPCSide(ksp_, PC_RIGHT));
    check(KSPSetUp(ksp_));
  }

  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    const OptionScope scope(options_);
    const auto size = static_cast<PetscInt>(owned_.size());
    Handle<Vec, VecDestroy> rhs;
    Handle<Vec, VecDestroy> solution;
    check(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, PETSC_DETERMINE, x.data() + owned_.begin,
                                solution.reset()));
    std::vector<double> scaled(b.begin() + owned_.begin, b.begin() + owned_.end);
    for (double& value : scaled) value *= unit_;
    check(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, size, PETSC_DETERMINE, scaled.data(),
                                rhs.reset()));

    check(KSPSetTolerances(
        ksp_, own_options_.has("-ksp_rtol") ? PETSC_DEFAULT : 0.9 * stopping.tolerance,
        own_options_.has("-ksp_atol") ? PETSC_DEFAULT : 0, PETSC_DEFAULT,
        own_options_.has("-ksp_max_it") ? PETSC_DEFAULT
                                        : static_cast<PetscInt>(stopping.max_iterations)));
    progress_ = stopping.progress;
    check(KSPMonitorSet(ksp_, report, this, nullptr));
    check(KSPSolve(ksp_, rhs, solution));
    own_options_.refuse_unused(options_);

    // KSPSolve itself succeeds when it has not converged.
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    PetscInt iterations = 0;
    check(KSPGetConvergedReason(ksp_, &reason));
    check(KSPGetIterationNumber(ksp_, &iterations));
    if (reason < 0 && !is_at_rounding_floor(rhs, solution)) {
      throw NumericalError("the solver 'petsc' did not converge: PETSc reports " +
                           std::string(KSPConvergedReasons[reason]) + " after " +
                           std::to_string(iterations) +
                           " iterations. Try other solver.options, or more solver.max_iterations");
    }
    return iterations;
  }

  double memory_needed(int /*dimension*/, double unknowns) const override { return 400 * unknowns; }

 private:
  static PetscErrorCode report(KSP /*ksp*/, PetscInt iteration, PetscReal norm, void* context) {
    auto& self = *static_cast<Petsc*>(context);
    if (iteration == 0) self.first_norm_ = norm;
    self.progress_(iteration, norm / self.first_norm_);
    return 0;
  }

  void copy_matrix(const LinearSystem& system) {
    SparseRows<Index> rows = system.compressed_rows();
    Index largest = std::max(system.global_size, rows.start.back());
    MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_INT64_T, MPI_MAX, PETSC_COMM_WORLD);
    if (largest > PETSC_MAX_INT)
      throw InputError("this problem needs a PETSc built with 64-bit indices; see docs/cluster.md");
    for (double& value : rows.value) value *= unit_;
    const std::vector<PetscInt> start = narrowed(std::exchange(rows.start, {}));
    const std::vector<PetscInt> column = narrowed(std::exchange(rows.column, {}));
    const auto size = static_cast<PetscInt>(owned_.size());
    check(MatCreate(PETSC_COMM_WORLD, matrix_.reset()));
    check(MatSetSizes(matrix_, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetType(matrix_, MATAIJ));
    // Only the one for the matrix's actual type has any effect.
    check(MatSeqAIJSetPreallocationCSR(matrix_, start.data(), column.data(), rows.value.data()));
    check(MatMPIAIJSetPreallocationCSR(matrix_, start.data(), column.data(), rows.value.data()));

    std::array<char, 256> type{};
    PetscBool is_set = PETSC_FALSE;
    check(PetscOptionsGetString(options_, nullptr, "-mat_type", type.data(), type.size(), &is_set));
    if (is_set == PETSC_FALSE) return;
    Mat converted = nullptr;
    check(MatConvert(matrix_, type.data(), MAT_INITIAL_MATRIX, &converted));
    *matrix_.reset() = converted;
  }

  /// GMRES reports a breakdown when rounding keeps the true residual from following its estimate.
  bool is_at_rounding_floor(Vec rhs, Vec solution) const {
    Handle<Vec, VecDestroy> residual;
    check(VecDuplicate(rhs, residual.reset()));
    check(MatResidual(matrix_, rhs, solution, residual));
    PetscReal residual_norm = 0;
    PetscReal solution_norm = 0;
    check(VecNorm(residual, NORM_2, &residual_norm));
    check(VecNorm(solution, NORM_2, &solution_norm));
    return std::isfinite(solution_norm) &&
           residual_norm < 100 * PETSC_MACHINE_EPSILON * solution_norm;
  }

  UserOptions own_options_;
  std::shared_ptr<Team> team_;
  Range owned_;
  // PETSc has absolute thresholds, so it gets the system in units of its diagonal.
  double unit_ = 1;
  std::function<void(Index, double)> progress_;
  double first_norm_ = 1;
  Handle<PetscOptions, PetscOptionsDestroy> options_;
  Handle<Mat, MatDestroy> matrix_;
  Handle<KSP, KSPDestroy> ksp_;
};

}  // namespace
}  // namespace phifd::petsc

PHIFD_PLUGIN(phifd::petsc::Petsc, "petsc", "any PETSc solver, in one process or across MPI ranks")
