#include <umfpack.h>

#include <phifd/parallel.hpp>
#include <phifd/plugin.hpp>

extern "C" void openblas_set_num_threads(int count);
extern "C" int openblas_get_num_threads();

namespace phifd {
namespace {

static_assert(std::is_same_v<SuiteSparse_long, Index>);

template <void (*release)(void**)>
struct Release {
  void operator()(void* handle) const { release(&handle); }
};

void check(Index status) {
  if (status == UMFPACK_ERROR_out_of_memory) {
    throw InputError("umfpack ran out of memory; solver.plugin = multigrid needs far less");
  }
  if (status == UMFPACK_WARNING_singular_matrix) {
    throw NumericalError(
        "umfpack found the matrix singular; see what `phifd check` says of the shape");
  }
  if (status < 0) throw NumericalError("umfpack failed with status " + std::to_string(status));
}

/// The program may use the same BLAS, so it gets its own count back.
class BlasThreads {
 public:
  BlasThreads() { openblas_set_num_threads(thread_count()); }
  BlasThreads(const BlasThreads&) = delete;
  BlasThreads& operator=(const BlasThreads&) = delete;
  ~BlasThreads() { openblas_set_num_threads(before_); }

 private:
  int before_ = openblas_get_num_threads();
};

/// UMFPACK reads compressed columns, so it is given the transpose and asked to solve with that
/// transposed back.
class Umfpack : public LinearSolver {
 public:
  std::shared_ptr<LinearSolver> unused_copy() const override { return std::make_shared<Umfpack>(); }

  void set_up(const LinearSystem& system) override {
    const BlasThreads threads;
    rows_ = system.compressed_rows();
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_IRSTEP] = 0;  // the host refines, if there is any need
    if (system.unknowns.grid().dimension() == 3)
      control_[UMFPACK_ORDERING] = UMFPACK_ORDERING_METIS;

    void* handle = nullptr;
    Index status =
        umfpack_dl_symbolic(rows_.rows(), rows_.rows(), rows_.start.data(), rows_.column.data(),
                            rows_.value.data(), &handle, control_.data(), nullptr);
    const std::unique_ptr<void, Release<umfpack_dl_free_symbolic>> symbolic(handle);
    check(status);
    status = umfpack_dl_numeric(rows_.start.data(), rows_.column.data(), rows_.value.data(),
                                symbolic.get(), &handle, control_.data(), nullptr);
    factors_.reset(handle);
    check(status);
  }

  Index solve(std::span<const double> b, std::span<double> x,
              const Stopping& /*stopping*/) override {
    check(umfpack_dl_solve(UMFPACK_At, rows_.start.data(), rows_.column.data(), rows_.value.data(),
                           x.data(), b.data(), factors_.get(), control_.data(), nullptr));
    return 0;
  }

  /// The fill of nested dissection grows as N log N in 2D and as N^(4/3) in 3D.
  double memory_needed(int dimension, double unknowns) const override {
    return unknowns * (dimension == 2 ? 45 * std::log2(unknowns + 1) : 100 * std::cbrt(unknowns));
  }

 private:
  SparseRows<Index> rows_;
  std::array<double, UMFPACK_CONTROL> control_{};
  std::unique_ptr<void, Release<umfpack_dl_free_numeric>> factors_;
};

}  // namespace
}  // namespace phifd

PHIFD_PLUGIN(phifd::Umfpack, "umfpack", "sparse LU by SuiteSparse's UMFPACK, with 64-bit indices")
