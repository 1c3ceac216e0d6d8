#include <fmt/format.h>

#include "base/collective.hpp"
#include "measure/measure.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED double sum_of_sizes(const double* values, Range range) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = range.begin; i < range.end; ++i) sum += std::abs(values[i]);
  return sum;
}

}  // namespace

std::optional<std::string> doubt_level(const Discretisation& discrete, const Summary& summary,
                                       const Measures& measures, Team& team) {
  if (summary.floating_pieces > 0) return std::nullopt;
  const LinearSystem& system = discrete.system;
  double sinks = 0;
  for (const StencilRun& run : system.runs)
    sinks += double{system.network.regular_sink} * run.length;
  for (const float sink : system.network.sink) sinks += sink;
  const double load = parallel_sum(
      system.owned, 1 << 15, [&](Range part) { return sum_of_sizes(discrete.rhs.data(), part); });

  // Sources that cancel do so only to the scheme's order, and what is left over, divided by all
  // that drains the domain, shifts u. The constants are those seen on random smooth shapes.
  const Grid& grid = summary.grid;
  const double h = grid.max_spacing() / std::pow(summary.volume, 1.0 / grid.dimension());
  const double shift = std::pow(3 * h, discrete.traits.order) / 18 * sum(team, load) /
                       (sum(team, sinks) * system.magnitude);
  if (shift <= 0.25 * std::max(std::abs(measures.min), std::abs(measures.max))) return std::nullopt;
  return fmt::format(
      "the level of u is only weakly fixed, by a small c or a, and may be off by about {:.1g}; "
      "differences of u are not affected. Raise grid.n and compare",
      shift);
}

}  // namespace phifd
