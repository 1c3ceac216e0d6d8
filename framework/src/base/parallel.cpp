#include "phifd/parallel.hpp"

#include <omp.h>
#include <pthread.h>

#include <atomic>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <numeric>
#include <vector>

#include "base/control_groups.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

/// When other programs hold the cores, each short parallel loop waits a whole time slice for its
/// last thread, and a solve takes ten times as long as on one. So after such waits, short loops
/// stay serial for a while, unless OMP_DYNAMIC=false forbids it.
class Contention {
 public:
  bool is_likely() const { return omp_get_wtime() < calm_at_ && may_adapt(); }

  void record(double last_arrival, double seconds) {
    constexpr double slowest_wake_up = 5e-4;  // seconds; an idle core joins far sooner
    constexpr double memory = 0.9;            // so about the last ten loops count
    constexpr double tolerated = 2;           // late loops among those
    constexpr double serial_spell = 30;       // waits, so that trying again costs 3%
    constexpr double longest_spell = 0.2;     // seconds
    const bool was_late = last_arrival > slowest_wake_up && last_arrival > seconds / 3;
    lateness_ = memory * lateness_ + (was_late ? 1 : 0);
    if (was_late && lateness_ > tolerated)
      calm_at_ = omp_get_wtime() + std::min(serial_spell * last_arrival, longest_spell);
  }

 private:
  static bool may_adapt() {
    const char* dynamic = std::getenv("OMP_DYNAMIC");
    return dynamic == nullptr || lower_case(dynamic) != "false";
  }

  double lateness_ = 0;
  double calm_at_ = 0;
};

thread_local Contention contention;
std::atomic<bool> is_count_set = false;

/// A child of `fork` would wait for ever for the threads of its parent's pool.
[[maybe_unused]] const int ends_pool_before_fork =
    pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);

Index part_count(Range range, Index grain) {
  return std::clamp<Index>(range.size() / grain, 1, thread_count());
}

}  // namespace

int thread_count() {
  static const int cores = omp_get_num_procs();
  static const bool is_in_environment = std::getenv("OMP_NUM_THREADS") != nullptr;
  const int count = omp_get_max_threads();
  if (is_count_set || is_in_environment || count != cores) return count;
  // OpenMP's own default heeds the affinity, but not the quota.
  static const double quota = std::ceil(processor_quota());
  return static_cast<int>(std::min<double>(cores, quota));
}

void set_thread_count(int count) {
  is_count_set = true;
  omp_set_num_threads(count);
}

void parallel_for(Index count, const std::function<void(Index)>& task) {
  if (count <= 1 || thread_count() == 1 || (count <= thread_count() && contention.is_likely())) {
    for (Index i = 0; i < count; ++i) task(i);
    return;
  }
  std::exception_ptr failure;
  std::atomic<Index> failed = count;
  // Each thread starts on its own number, so equal loops find their data in the same cache.
  std::atomic<Index> taken = 0;
  const double start = omp_get_wtime();
  double last_arrival = 0;
#pragma omp parallel num_threads(thread_count()) reduction(max : last_arrival)
  {
    last_arrival = omp_get_wtime() - start;
    for (Index i = omp_get_thread_num(); i < failed; i = omp_get_num_threads() + taken++) {
      try {
        task(i);
      } catch (...) {
#pragma omp critical(phifd_failure)
        if (i < failed) {
          failed = i;
          failure = std::current_exception();
        }
      }
    }
  }
  contention.record(last_arrival, omp_get_wtime() - start);
  if (failure) std::rethrow_exception(failure);
}

void parallel_parts(Range range, Index grain, const std::function<void(Range)>& task) {
  const Index parts = part_count(range, grain);
  parallel_for(parts, [&](Index i) { task(range.part(i, parts)); });
}

double parallel_sum(Range range, Index grain, const std::function<double(Range)>& task) {
  const Index parts = part_count(range, grain);
  std::vector<double> sums(parts);
  parallel_for(parts, [&](Index i) { sums[i] = task(range.part(i, parts)); });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

}  // namespace phifd
