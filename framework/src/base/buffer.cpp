#include "phifd/buffer.hpp"

#include <fmt/format.h>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <new>
#include <string>

#include "base/control_groups.hpp"
#include "phifd/error.hpp"

namespace phifd {
namespace {

constexpr std::size_t huge_page = 2 << 20;
constexpr std::align_val_t cache_line{64};
constexpr double unlimited = std::numeric_limits<double>::infinity();

/// One huge page is touched sooner than an eighth as many bytes in small ones.
std::size_t mapped_size(std::size_t bytes) {
  const std::size_t page = bytes % huge_page > huge_page / 8 ? huge_page : sysconf(_SC_PAGESIZE);
  return (bytes + page - 1) / page * page;
}

double available_memory() {
  const auto own = [](const char* label) {
    return 1024 * kernel_figure("/proc/self/status", label, 0);
  };
  const auto left_under = [](int resource, double used) {
    rlimit limit{};
    getrlimit(resource, &limit);
    return limit.rlim_cur == RLIM_INFINITY ? unlimited : static_cast<double>(limit.rlim_cur) - used;
  };
  return std::min({1024 * (kernel_figure("/proc/meminfo", "MemAvailable:", unlimited) +
                           kernel_figure("/proc/meminfo", "SwapFree:", 0)),
                   memory_left_in_groups(), left_under(RLIMIT_AS, own("VmSize:")),
                   left_under(RLIMIT_DATA, own("VmData:"))});
}

}  // namespace

void* detail::allocate_zeroed(std::size_t bytes) {
  if (bytes < huge_page) return std::memset(operator new(bytes, cache_line), 0, bytes);

  // Map a huge page too many, and trim both ends so that the start is aligned to one.
  const std::size_t size = mapped_size(bytes);
  std::size_t space = size + huge_page;
  void* const mapped =
      mmap(nullptr, space, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  void* start = mapped;
  std::align(huge_page, size, start, space);
  if (start != mapped) munmap(mapped, size + huge_page - space);
  munmap(static_cast<char*>(start) + size, space - size);
  madvise(start, size, MADV_HUGEPAGE);
  return start;
}

void detail::prefer_huge_pages(void* start, std::size_t bytes) {
  if (std::align(huge_page, huge_page, start, bytes) != nullptr)
    madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
}

void detail::Release::operator()(void* memory) const {
  if (bytes < huge_page) {
    operator delete(memory, cache_line);
  } else {
    munmap(memory, mapped_size(bytes));
  }
}

void release_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void require_memory(double bytes, const char* purpose) {
  constexpr double always_there = 16e6;  // not worth asking the kernel about
  if (bytes < always_there) return;
  const double available = available_memory();
  if (bytes > available) {
    throw InputError(fmt::format(
        "{} needs about {:.3g} GB of memory, and {:.3g} GB are available. Use a coarser grid or a "
        "smaller box, or spread the problem over several machines (docs/cluster.md)",
        purpose, bytes / 1e9, std::max(available, 0.0) / 1e9));
  }
}

}  // namespace phifd
