#pragma once

#include "base/slabs.hpp"
#include "phifd/equation.hpp"

namespace phifd {

/// Evaluates f, c or k on runs of nodes: a formula run by run, and a callable in large batches.
/// Throws InputError, with the place, where a value is not allowed.
class ValuesOnRuns {
 public:
  static ValuesOnRuns of_f(const Grid& grid, const Equation& equation);
  /// `c` is the equation's, or a constant in its place.
  static ValuesOnRuns of_c(const Grid& grid, const Equation& equation, const Function& c);
  /// A material's k along an axis, at an `offset` in cells from the nodes.
  static ValuesOnRuns of_k(const Grid& grid, const Equation& equation, int material, int axis,
                           const Point& offset);

  /// The values are there after `finish`.
  void add(const Node& first, std::span<double> values);
  void finish();

 private:
  using Checked = std::function<std::vector<double>(const Points&)>;
  ValuesOnRuns(const Function& function, Checked checked, bool must_be_positive, LinePoints line)
      : function_(function),
        checked_(std::move(checked)),
        must_be_positive_(must_be_positive),
        line_(std::move(line)) {}

  const Function& function_;
  Checked checked_;
  bool must_be_positive_;
  LinePoints line_;
  PointList waiting_;
  std::vector<std::span<double>> targets_;
};

}  // namespace phifd
