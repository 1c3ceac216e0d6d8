#include "discretise/values_on_runs.hpp"

namespace phifd {
namespace {

PHIFD_VECTORISED bool all_finite_and_above(double bound, std::span<const double> values) {
  Index faults = 0;
#pragma omp simd reduction(+ : faults)
  for (std::size_t i = 0; i < values.size(); ++i)
    faults += values[i] > bound && values[i] < INFINITY ? 0 : 1;
  return faults == 0;
}

}  // namespace

ValuesOnRuns ValuesOnRuns::of_f(const Grid& grid, const Equation& equation) {
  return {equation.f, [&](const Points& at) { return equation.f_at(grid, at); }, -INFINITY,
          LinePoints(grid)};
}

ValuesOnRuns ValuesOnRuns::of_k(const Grid& grid, const Equation& equation, const Point& offset) {
  return {equation.k, [&](const Points& at) { return equation.k_at(grid, at); }, 0,
          LinePoints(grid, offset)};
}

void ValuesOnRuns::add(const Node& first, std::span<double> values) {
  const Points points = line_(first, std::ssize(values));
  if (function_.is_plain_callable()) {
    waiting_.append(points);
    targets_.push_back(values);
    if (waiting_.size() >= large_batch) finish();
    return;
  }
  function_.evaluate(points, values);
  if (!all_finite_and_above(above_, values)) checked_(points);  // throws
}

void ValuesOnRuns::finish() {
  const std::vector<double> values = checked_(waiting_);
  auto next = values.begin();
  for (const std::span<double> target : targets_) {
    std::copy_n(next, target.size(), target.begin());
    next += std::ssize(target);
  }
  waiting_.clear();
  targets_.clear();
}

}  // namespace phifd
