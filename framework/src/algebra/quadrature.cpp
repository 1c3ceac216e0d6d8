#include "algebra/quadrature.hpp"

#include <algorithm>

#include "algebra/vectors.hpp"

namespace phifd {

void Quadrature::append(const Quadrature& later) {
  exceptions_.insert(exceptions_.end(), later.exceptions_.begin(), later.exceptions_.end());
}

void Quadrature::weigh(const NodeSet& unknowns, std::vector<double> by_x) {
  by_x_ = std::move(by_x);
  unknowns.for_each_run(unknowns.layers(),
                        [&](const Node& /*first*/, const Run& run) { runs_.push_back(run); });
}

std::span<const Run> Quadrature::runs_over(Range unknowns) const {
  const auto first = std::partition_point(runs_.begin(), runs_.end(), [&](const Run& run) {
    return run.first + run.end - run.begin <= unknowns.begin;
  });
  return {first, std::find_if(first, runs_.end(),
                              [&](const Run& run) { return run.first >= unknowns.end; })};
}

double Quadrature::whole_weight(Index unknown) const {
  return by_x_.empty() ? 1 : weighted_sum({unknown, unknown + 1}, [](Index /*i*/) { return 1; });
}

template <class Value>
double Quadrature::weighted_sum(Range unknowns, const Value& value) const {
  double sum = 0;
  for (const Run& run : runs_over(unknowns)) {
    const Range own = unknowns.within({run.first, run.first + run.end - run.begin});
    const Index offset = run.begin - run.first;
    double in_run = 0;
#pragma omp simd reduction(+ : in_run)
    for (Index i = own.begin; i < own.end; ++i) in_run += by_x_[i + offset] * value(i);
    sum += in_run;
  }
  return sum;
}

std::span<const Quadrature::Exception> Quadrature::exceptions_in(Range unknowns) const {
  const auto first =
      std::partition_point(exceptions_.begin(), exceptions_.end(),
                           [&](const Exception& e) { return e.unknown < unknowns.begin; });
  return {first, std::find_if(first, exceptions_.end(),
                              [&](const Exception& e) { return e.unknown >= unknowns.end; })};
}

Quadrature Quadrature::within(Range unknowns) const {
  const std::span<const Exception> own = exceptions_in(unknowns);
  Quadrature part;
  part.exceptions_.assign(own.begin(), own.end());
  const std::span<const Run> runs = runs_over(unknowns);
  part.runs_.assign(runs.begin(), runs.end());
  part.by_x_ = by_x_;
  return part;
}

std::vector<double> Quadrature::weights(std::span<const Index> unknowns) const {
  std::vector<double> found;
  if (unknowns.empty()) return found;
  for (const Index unknown : unknowns) found.push_back(whole_weight(unknown));
  auto unknown = unknowns.begin();
  for (const Exception& exception : exceptions_in({unknowns.front(), unknowns.back() + 1})) {
    while (*unknown < exception.unknown) ++unknown;
    if (*unknown == exception.unknown) found[unknown - unknowns.begin()] *= exception.part;
  }
  return found;
}

double Quadrature::total(Range unknowns) const {
  double total = by_x_.empty() ? static_cast<double>(unknowns.size())
                               : weighted_sum(unknowns, [](Index /*i*/) { return 1; });
  // The whole cell is taken off first, so that a single small part keeps its digits.
  for (const auto& [unknown, part] : exceptions_in(unknowns))
    total = (total - whole_weight(unknown)) + part * whole_weight(unknown);
  return total;
}

double Quadrature::integrate(Range unknowns, std::span<const double> u) const {
  double integral = by_x_.empty() ? sum_of(part_of(u, unknowns))
                                  : weighted_sum(unknowns, [&](Index i) { return u[i]; });
  for (const auto& [unknown, part] : exceptions_in(unknowns))
    integral += (double{part} - 1) * whole_weight(unknown) * u[unknown];
  return integral;
}

}  // namespace phifd
