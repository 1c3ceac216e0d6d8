#include "discretise/values_on_runs.hpp"

#include "algebra/vectors.hpp"
#include "discretise/interior.hpp"
#include "phifd/material_map.hpp"

namespace phifd {

ValuesOnRuns ValuesOnRuns::of_f(const Grid& grid, const Equation& equation) {
  return {equation.f, [&](const Points& at) { return equation.f_at(grid, at); },
          /*must_be_positive=*/false, LinePoints(grid)};
}

ValuesOnRuns ValuesOnRuns::of_c(const Grid& grid, const Equation& equation, const Function& c) {
  return {c, [&](const Points& at) { return equation.c_at(grid, at); },
          /*must_be_positive=*/false, LinePoints(grid)};
}

ValuesOnRuns ValuesOnRuns::of_k(const Grid& grid, const Equation& equation, int material, int axis,
                                const Point& offset) {
  const Function& k = k_of(equation, material, axis);
  const auto checked = [&grid, &equation, &k, material, axis](const Points& at) {
    if (!equation.material_map) return equation.k_at(grid, at);
    std::vector<double> values(at.size());
    k.evaluate(at, values);
    for (std::size_t i = 0; i < at.size(); ++i) {
      if (values[i] > 0 && std::isfinite(values[i])) continue;
      // This throws, with the material's name.
      equation.material_map->conductivity(material, at[i], site_on_face({}, 2 * axis + 1).normal);
    }
    return values;
  };
  return {k, checked, /*must_be_positive=*/true, LinePoints(grid, offset)};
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
