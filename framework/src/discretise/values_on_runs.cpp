#include "discretise/values_on_runs.hpp"

#include "algebra/vectors.hpp"

namespace phifd {

ValuesOnRuns ValuesOnRuns::of_f(const Grid& grid, const Equation& equation) {
  return {equation.f, [&](const Points& at) { return equation.f_at(grid, at); },
          /*must_be_positive=*/false, LinePoints(grid)};
}

ValuesOnRuns ValuesOnRuns::of_k(const Grid& grid, const Equation& equation, const Point& offset) {
  return {equation.k, [&](const Points& at) { return equation.k_at(grid, at); },
          /*must_be_positive=*/true, LinePoints(grid, offset)};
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
  if (!all_finite(values) || (must_be_positive_ && extremes_of(values).min <= 0))
    checked_(points);  // throws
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
