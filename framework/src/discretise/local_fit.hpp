#pragma once

#include "phifd/field.hpp"
#include "phifd/neighbourhood.hpp"
#include "phifd/polynomial_fit.hpp"

namespace phifd {

/// Whether two neighbouring nodes are both unknowns, with no wall between them.
bool linked(const Field& field, const Node& from, const Node& to);

/// A polynomial of the field's order through the unknowns around a point. For one thread.
class LocalFit {
 public:
  using Form = PolynomialFit::Form;

  explicit LocalFit(const Field& field);

  /// Returns false if no unknown is near.
  bool centre_on(const Point& centre);

  /// The functional a·u + direction·∇u at a point near the centre.
  Form form(const Point& at, double a, const Point& direction) const;
  double evaluate(const Form& form);

 private:
  Point local(const Point& at) const;
  std::optional<Node> nearest_unknown() const;

  const Field& field_;

  Neighbourhood neighbourhood_;
  PolynomialFit fit_;
  Point centre_{};
  int degree_ = -1;
  std::vector<double> values_;
};

}  // namespace phifd
