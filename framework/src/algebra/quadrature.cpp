#include "algebra/quadrature.hpp"

#include <algorithm>

#include "algebra/vectors.hpp"

namespace phifd {

void Quadrature::append(const Quadrature& later) {
  exceptions_.insert(exceptions_.end(), later.exceptions_.begin(), later.exceptions_.end());
}

std::span<const Quadrature::Exception> Quadrature::exceptions_in(Range unknowns) const {
  const auto first_from = [&](Index unknown) {
    return std::partition_point(exceptions_.begin(), exceptions_.end(),
                                [&](const Exception& e) { return e.unknown < unknown; });
  };
  return {first_from(unknowns.begin), first_from(unknowns.end)};
}

double Quadrature::total(Range unknowns) const {
  const std::span<const Exception> exceptions = exceptions_in(unknowns);
  auto total = static_cast<double>(unknowns.size() - std::ssize(exceptions));
  for (const Exception& exception : exceptions) total += exception.weight;
  return total;
}

double Quadrature::integrate(Range unknowns, std::span<const double> u) const {
  double integral = sum_of(part_of(u, unknowns));
  for (const auto& [unknown, weight] : exceptions_in(unknowns))
    integral += (double{weight} - 1) * u[unknown];
  return integral;
}

}  // namespace phifd
