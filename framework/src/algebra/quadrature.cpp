#include "algebra/quadrature.hpp"

#include <algorithm>

#include "algebra/vectors.hpp"

namespace phifd {

void Quadrature::append(const Quadrature& later) {
  exceptions_.insert(exceptions_.end(), later.exceptions_.begin(), later.exceptions_.end());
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
  return part;
}

std::vector<float> Quadrature::weights(std::span<const Index> unknowns) const {
  std::vector<float> found(unknowns.size(), 1);
  if (unknowns.empty()) return found;
  auto unknown = unknowns.begin();
  for (const Exception& exception : exceptions_in({unknowns.front(), unknowns.back() + 1})) {
    while (*unknown < exception.unknown) ++unknown;
    if (*unknown == exception.unknown) found[unknown - unknowns.begin()] = exception.weight;
  }
  return found;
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
