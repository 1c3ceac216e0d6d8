// Prints, as JSON, the bytes a second that the finest level's kernels and a triad move.
// Like STREAM, it counts each array that is read or written once.
#include "multigrid/kernels.hpp"

#include <algorithm>
#include <chrono>
#include <iostream>
#include <phifd/phifd.hpp>
#include <phifd/simulation.hpp>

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

/// r = b − A x on a whole box, as GMRES takes it at each restart.
double residual_rate(int dimension, Index cells) {
  Problem problem{Grid(Box{dimension, {}, {1, 1, dimension == 3 ? 1.0 : 0.0}}, cells),
                  {"box", make_level_set(-1.0)}};
  problem.equation.c = 1;
  const LinearSystem system = Simulation(problem).matrix();
  std::array given{Buffer<double>(system.size()), Buffer<double>(system.size())};
  for (Buffer<double>& values : given) std::fill(values.begin(), values.end(), 1);
  Buffer<float> residual(system.size());
  const Index bytes =
      20 * (system.size() + system.band.rows()) + 12 * std::ssize(system.band.value);
  return static_cast<double>(bytes) /
         median_seconds([&] { system.residual(1, given[0], given[1], residual); });
}

void report_kernels(int dimension, const Node& size) {
  const std::vector<Node> steps = axis_steps(dimension);
  Level level(dimension, size, {steps.begin() + 1, steps.end()});
  std::fill(level.table.begin(), level.table.end(), Level::first_medium);
  level.allocate();
  level.add_vectors();
  std::fill_n(level.set(Level::first_medium), level.set_size(), 1);
  std::fill_n(level.set(Level::first_medium) + (level.neighbours() + 1) * lanes, lanes,
              1.0 / static_cast<double>(level.neighbours() + 1));
  std::fill(level.b.begin(), level.b.end(), 1);
  level.coarsening = {2, 2, dimension - 1};
  Level coarse = coarsen(level);

  // A plain sweep reads x and b and writes x. The interpolation counts in the time alone.
  const Smoothing smoothing{dimension == 2 ? 4 : 3, 1};
  const auto bytes = static_cast<double>(12 * smoothing.sweeps * size[0] * size[1] * size[2]);
  std::cout << ", \"smoother " << dimension
            << "D\": " << bytes / median_seconds([&] {
                            interpolate_and_smooth(coarse, level, StoredLines(level), smoothing);
                          });
  std::cout << ", \"residual " << dimension << "D\": " << residual_rate(dimension, size[0]);
}

}  // namespace

int main() {
  std::cout << "{\"triad on two threads\": " << triad_bandwidth(2);
  std::cout << ", \"triad\": " << triad_bandwidth(1);
  report_kernels(2, {8000, 8000, 1});
  report_kernels(3, {400, 400, 400});
  std::cout << "}\n";
}
