#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "formula/operations.hpp"
#include "phifd/formula.hpp"

namespace phifd {

constexpr std::array<std::string_view, 6> variable_names{"x", "y", "z", "nx", "ny", "nz"};
constexpr int time_variable = variable_names.size();

/// One value of a formula: an operation on earlier steps, a variable, or a constant.
struct Step {
  const Operation* operation = nullptr;
  std::array<int, 3> argument{};
  int variable = -1;  ///< its place in variable_names, or time_variable
  double value = 0;

  int arity() const { return operation != nullptr ? operation->arity : 0; }
  bool is_constant() const { return operation == nullptr && variable < 0; }
};

/// The last step is the result, and needs all the others.
struct Formula::Steps : std::vector<Step> {};

/// Builds formulas as flat lists, so that nothing recurses on their size. Equal steps are shared,
/// and constants are folded. A step is known by its position.
class Tape {
 public:
  static constexpr std::size_t max_steps = 2'000'000;

  int constant(double value);
  int variable(int which);
  int apply(std::string_view operation, int a, int b = 0, int c = 0);

  /// Copies `formula` in; `variables` then stand in for x, y and so on.
  int insert(const Formula& formula, std::span<const int> variables = {});
  int derivative(int of, int axis);
  Formula extract(int result) const;

 private:
  int intern(const Step& step);
  std::optional<double> value_of(int step) const;
  std::optional<int> simplify(std::string_view operation, int a, int b, int c);
  int integer_power(int base, int exponent);
  int chain_rule(const Step& step, const std::vector<int>& slopes);

  std::vector<Step> steps_;
  std::map<std::tuple<const Operation*, std::array<int, 3>, int, std::uint64_t>, int> known_;
};

}  // namespace phifd
