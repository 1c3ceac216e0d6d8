#include "runtime.hpp"

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <phifd/error.hpp>
#include <phifd/text.hpp>

namespace phifd::petsc {
namespace {

std::string last_message;

class MpiTeam : public Team {
 public:
  MpiTeam() {
    MPI_Comm_dup(PETSC_COMM_WORLD, &communicator_);
    MPI_Comm_rank(communicator_, &rank_);
    MPI_Comm_size(communicator_, &size_);
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  std::vector<std::string> exchange(const std::vector<std::string>& outgoing) override {
    std::vector<std::int64_t> sizes_out(size_);
    std::vector<std::int64_t> sizes_in(size_);
    for (int rank = 0; rank < size_; ++rank) sizes_out[rank] = std::ssize(outgoing[rank]);
    MPI_Alltoall(sizes_out.data(), 1, MPI_INT64_T, sizes_in.data(), 1, MPI_INT64_T, communicator_);

    std::vector<std::string> incoming(size_);
    std::vector<MPI_Request> requests;
    constexpr std::int64_t most = INT_MAX;  // bytes in one message
    for (int rank = 0; rank < size_; ++rank) {
      incoming[rank].resize(sizes_in[rank]);
      for (std::int64_t at = 0; at < sizes_in[rank]; at += most) {
        MPI_Irecv(&incoming[rank][at], static_cast<int>(std::min(most, sizes_in[rank] - at)),
                  MPI_BYTE, rank, 0, communicator_, &requests.emplace_back());
      }
      for (std::int64_t at = 0; at < sizes_out[rank]; at += most) {
        MPI_Isend(&outgoing[rank][at], static_cast<int>(std::min(most, sizes_out[rank] - at)),
                  MPI_BYTE, rank, 0, communicator_, &requests.emplace_back());
      }
    }
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
    return incoming;
  }

 private:
  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
};

PetscErrorCode keep_error(MPI_Comm communicator, int /*line*/, const char* /*function*/,
                          const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                          const char* message, void* /*context*/) {
  if (type != PETSC_ERROR_INITIAL) return code;
  last_message = message != nullptr ? message : "";
  // The other ranks are inside PETSc and cannot be told, so only ending them avoids a hang.
  int ranks = 1;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  const bool is_about_options = code == PETSC_ERR_ARG_WRONG || code == PETSC_ERR_ARG_OUTOFRANGE ||
                                code == PETSC_ERR_USER || code == PETSC_ERR_ARG_UNKNOWN_TYPE ||
                                code == PETSC_ERR_SUP;  // the same on all
  if (ranks > 1 && communicator == PETSC_COMM_SELF && !is_about_options) {
    std::fprintf(stderr, "error: PETSc failed on one rank: %s\n", last_message.c_str());
    MPI_Abort(PETSC_COMM_WORLD, 3);
  }
  return code;
}

/// Whether no launcher has left MPI a way to find other ranks.
bool is_alone() {
  return std::ranges::none_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMI_RANK", "PMIX_RANK"},
                              [](const char* name) { return std::getenv(name) != nullptr; });
}

/// Options such as -log_view and -info work only if PETSc has them from its start.
void initialise(const std::string& options) {
  if (PetscInitializeCalled == PETSC_TRUE) return;
  constexpr const char* slurm_nodes = "SLURM_NODELIST";
  std::string hidden;
  if (is_alone()) {
    // Left to itself, Open MPI would start a daemon and listen on a TCP port. It would also abort
    // under srun, which it knows by this variable.
    if (const char* nodes = std::getenv(slurm_nodes)) hidden = nodes;
    unsetenv(slurm_nodes);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  PETSC_MPI_THREAD_REQUIRED = MPI_THREAD_FUNNELED;
  PetscOptionsSetValue(nullptr, "-skip_petscrc", nullptr);
  PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr);
  static std::vector<std::string> words = split("phifd " + options, " \t");  // PETSc keeps them
  static std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  int count = static_cast<int>(pointers.size());
  pointers.push_back(nullptr);
  char** arguments = pointers.data();
  check(PetscInitialize(&count, &arguments, nullptr, nullptr));
  if (!hidden.empty()) setenv(slurm_nodes, hidden.c_str(), 1);
  PETSC_STDOUT = stderr;  // monitors must not mix with the results
  std::atexit([] {
    PetscOptionsSetValue(nullptr, "-options_left", "0");  // the solvers have used their own copies
    PetscFinalize();
  });
}

}  // namespace

std::shared_ptr<Team> start(const std::string& options) {
  static const std::shared_ptr<Team> team = [&] {
    initialise(options);
    return std::make_shared<MpiTeam>();
  }();
  return team;
}

void check(PetscErrorCode code) {
  if (code == 0) return;
  const char* general = nullptr;
  PetscErrorMessage(code, &general, nullptr);
  const std::string text =
      "PETSc failed: " + (last_message.empty() && general != nullptr ? general : last_message);
  if (code == PETSC_ERR_MAT_LU_ZRPVT || code == PETSC_ERR_FP || code == PETSC_ERR_NOT_CONVERGED ||
      code == PETSC_ERR_LIB) {
    throw NumericalError(text);
  }
  throw InputError(text + "; check solver.options");
}

OptionScope::OptionScope(PetscOptions options) {
  PetscPushErrorHandler(keep_error, nullptr);
  PetscOptionsPush(options);
}

OptionScope::~OptionScope() {
  PetscOptionsPop();
  PetscPopErrorHandler();
}

}  // namespace phifd::petsc
