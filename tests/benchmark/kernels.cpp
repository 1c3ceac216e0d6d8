// Prints, as JSON, the bytes a second that the finest level's kernels and a triad move.
// Like STREAM, it counts each array that is read or written once.
#include "multigrid/kernels.hpp"

#include <algorithm>
#include <chrono>
#include <iostream>
#include <phifd/node_set.hpp>

#include "multigrid/galerkin.hpp"

using namespace phifd;
using namespace phifd::multigrid;

namespace {

double median_seconds(const std::function<void()>& work) {
  std::array<double, 9> seconds{};
  for (double& each : seconds) {
    const auto start = std::chrono::steady_clock::now();
    work();
    each = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::sort(seconds.begin(), seconds.end());
  return seconds[seconds.size() / 2];
}

PHIFD_VECTORISED void triad(double* a, const double* b, const double* c, Range part) {
#pragma omp simd
  for (Index i = part.begin; i < part.end; ++i) a[i] = b[i] + 3 * c[i];
}

double triad_bandwidth(int threads) {
  constexpr Index size = 1 << 25;
  set_thread_count(threads);
  std::array arrays{Buffer<double>(size), Buffer<double>(size), Buffer<double>(size)};
  for (Buffer<double>& array : arrays) std::fill(array.begin(), array.end(), 1);
  return 24.0 * size / median_seconds([&] {
           parallel_parts({0, size}, 1, [&](Range part) {
             triad(arrays[0].data(), arrays[1].data(), arrays[2].data(), part);
           });
         });
}

void report_kernels(int dimension, const Node& size) {
  const std::vector<Node> steps = axis_steps(dimension);
  Level level(dimension, size, {steps.begin() + 1, steps.end()});
  std::fill(level.table.begin(), level.table.end(), Level::regular);
  level.allocate();
  std::fill_n(level.set(Level::regular), level.set_size(), 1);
  std::fill_n(level.set(Level::regular) + (level.neighbours() + 1) * lanes, lanes,
              1.0 / static_cast<double>(level.neighbours() + 1));
  std::fill(level.b.begin(), level.b.end(), 1);
  level.coarsening = {2, 2, dimension - 1};
  Level coarse = coarsen(level);

  const auto nodes = static_cast<double>(size[0] * size[1] * size[2]);
  std::cout << ", \"smoother " << dimension
            << "D\": " << 12 * nodes / median_seconds([&] { smooth(level, 1); });
  // It reads x and b, and writes the coarse level's.
  const double bytes = 8 * nodes * (1 + 1.0 / (1 << dimension));
  std::cout << ", \"residual " << dimension
            << "D\": " << bytes / median_seconds([&] { restrict_residual(level, coarse); });
}

}  // namespace

int main() {
  std::cout << "{\"triad on two threads\": " << triad_bandwidth(2);
  std::cout << ", \"triad\": " << triad_bandwidth(1);
  report_kernels(2, {8000, 8000, 1});
  report_kernels(3, {400, 400, 400});
  std::cout << "}\n";
}
