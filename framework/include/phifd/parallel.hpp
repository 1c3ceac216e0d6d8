#pragma once

#include <functional>

#include "phifd/grid.hpp"

/// Compiles a function for several instruction sets; the loader picks the best that the CPU has.
/// Helpers that should share the choice must be PHIFD_INLINE.
#if defined(__x86_64__) && !defined(__clang__)
#define PHIFD_VECTORISED [[gnu::target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")]]
#else
#define PHIFD_VECTORISED
#endif
#define PHIFD_INLINE [[gnu::always_inline]] inline
#define PHIFD_INLINED __attribute__((always_inline))  // after the parameters of a lambda

namespace phifd {

/// The threads that the loops below use. Until it is set, that is OMP_NUM_THREADS, or else the
/// cores that the process's affinity and quota allow.
int thread_count();
void set_thread_count(int count);

/// Runs `task(i)` for each i in [0, count), in any order and on any thread. If tasks throw, the
/// exception of the lowest i reaches the caller, so that messages do not depend on timing.
void parallel_for(Index count, const std::function<void(Index)>& task);

/// Gives each thread one consecutive part of `range`, of at least `grain` items if it can.
void parallel_parts(Range range, Index grain, const std::function<void(Range)>& task);

/// Like parallel_parts, and adds up the results in a fixed order.
double parallel_sum(Range range, Index grain, const std::function<double(Range)>& task);

}  // namespace phifd
