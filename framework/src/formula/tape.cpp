#include "formula/tape.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "phifd/error.hpp"

namespace phifd {
namespace {

const Formula& partial_derivative(const Operation& operation, int argument) {
  static const auto parsed = [] {
    std::vector<std::array<Formula, 2>> all(operations().size());
    for (std::size_t i = 0; i < all.size(); ++i) {
      for (int a = 0; a < 2; ++a) {
        const std::string_view text = operations()[i].partial[a];
        if (!text.empty()) all[i][a] = Formula::parse(text);
      }
    }
    return all;
  }();
  return parsed[&operation - operations().data()][argument];
}

Function combined(const Operation& operation, const Function& a, const Function& b) {
  if (a.depends_on_time() || b.depends_on_time())
    return Function::of_time(
        [=, &operation](double t) { return combined(operation, a.at_time(t), b.at_time(t)); });
  return [=, &operation](const Points& at, std::span<double> values) {
    std::vector<double> left(at.size());
    std::vector<double> right(at.size());
    a.evaluate(at, left);
    b.evaluate(at, right);
    operation.kernel(left.data(), right.data(), right.data(), values.data(),
                     static_cast<int>(at.size()));
  };
}

}  // namespace

int Tape::intern(const Step& step) {
  const auto [entry, is_new] = known_.try_emplace(
      {step.operation, step.argument, step.variable, std::bit_cast<std::uint64_t>(step.value)},
      static_cast<int>(steps_.size()));
  if (is_new) steps_.push_back(step);
  if (steps_.size() > max_steps) {
    throw InputError("a formula or its derivative has more than " + std::to_string(max_steps) +
                     " operations; simplify it, or give f and g yourself");
  }
  return entry->second;
}

int Tape::constant(double value) {
  return intern({.value = value});
}

int Tape::variable(int which) {
  return intern({.variable = which});
}

std::optional<double> Tape::value_of(int step) const {
  return steps_[step].is_constant() ? std::optional(steps_[step].value) : std::nullopt;
}

int Tape::integer_power(int base, int exponent) {
  if (exponent < 0) return apply("/", constant(1), integer_power(base, -exponent));
  if (exponent == 0) return constant(1);
  const int half = integer_power(base, exponent / 2);
  const int even = apply("*", half, half);
  return exponent % 2 == 0 ? even : apply("*", even, base);
}

std::optional<int> Tape::simplify(std::string_view operation, int a, int b, int c) {
  const std::optional<double> left = value_of(a);
  const std::optional<double> right = value_of(b);
  if (operation == "+" && left == 0.0) return b;
  if ((operation == "+" || operation == "-") && right == 0.0) return a;
  if (operation == "*" && left == 1.0) return b;
  if ((operation == "*" || operation == "/") && right == 1.0) return a;
  if (operation == "if" && left && !std::isnan(*left)) return *left != 0 ? b : c;
  if (operation == "pow" && right == 0.5) return apply("sqrt", a);
  if (operation == "pow" && right && std::abs(*right) <= 32 && *right == std::round(*right)) {
    return integer_power(a, static_cast<int>(*right));
  }
  return std::nullopt;
}

int Tape::apply(std::string_view operation, int a, int b, int c) {
  if (const std::optional<int> simpler = simplify(operation, a, b, c)) return *simpler;
  Step step{.operation = find_operation(operation), .argument = {a, b, c}};
  std::array<double, 3> values{};
  bool all_constant = true;
  for (int i = 0; i < 3; ++i) {
    if (i >= step.arity()) step.argument[i] = a;
    all_constant = all_constant && steps_[step.argument[i]].is_constant();
    values[i] = steps_[step.argument[i]].value;
  }
  if (!all_constant) return intern(step);
  double result = 0;
  step.operation->kernel(values.data(), &values[1], &values[2], &result, 1);
  return constant(result);
}

int Tape::insert(const Formula& formula, std::span<const int> variables) {
  std::vector<int> place;
  for (const Step& step : *formula.steps_) {
    if (step.operation != nullptr) {
      const auto [a, b, c] = step.argument;
      place.push_back(apply(step.operation->name, place[a], place[b], place[c]));
    } else if (step.variable >= 0 && step.variable < std::ssize(variables)) {
      place.push_back(variables[step.variable]);
    } else {
      place.push_back(intern(step));
    }
  }
  return place.back();
}

int Tape::chain_rule(const Step& step, const std::vector<int>& slopes) {
  const auto [a, b, c] = step.argument;
  const std::string_view name = step.operation->name;
  if (name == "if")
    return slopes[b] == slopes[c] ? slopes[b] : apply("if", a, slopes[b], slopes[c]);
  if (name == "min" || name == "max") {
    if (slopes[a] == slopes[b]) return slopes[a];
    return apply("if", name == "min" ? apply("<", b, a) : apply("<", a, b), slopes[b], slopes[a]);
  }
  // r² with r = sqrt(…) is smooth at r = 0, though r is not.
  if (name == "*" && a == b && steps_[a].operation == find_operation("sqrt")) {
    return slopes[steps_[a].argument[0]];
  }
  int total = constant(0);
  for (int i = 0; i < step.arity(); ++i) {
    const int inner = slopes[step.argument[i]];
    if (value_of(inner) == 0.0 || step.operation->partial[i].empty()) continue;
    const int outer = insert(partial_derivative(*step.operation, i), std::array{a, b});
    total = apply("+", total, apply("*", outer, inner));
  }
  return total;
}

int Tape::derivative(int of, int axis) {
  std::vector<int> slopes;
  for (int i = 0; i <= of; ++i) {
    const Step step = steps_[i];  // a copy: the tape grows meanwhile
    slopes.push_back(step.operation != nullptr ? chain_rule(step, slopes)
                                               : constant(step.variable == axis ? 1 : 0));
  }
  return slopes.back();
}

Formula Tape::extract(int result) const {
  std::vector<bool> needed(result + 1);
  needed[result] = true;
  for (int i = result; i >= 0; --i) {
    for (int a = 0; needed[i] && a < steps_[i].arity(); ++a) needed[steps_[i].argument[a]] = true;
  }
  auto steps = std::make_shared<Formula::Steps>();
  std::vector<int> place(result + 1);
  for (int i = 0; i <= result; ++i) {
    if (!needed[i]) continue;
    place[i] = static_cast<int>(steps->size());
    for (int& argument : steps->emplace_back(steps_[i]).argument) argument = place[argument];
  }
  return Formula(std::move(steps));
}

Formula::Formula(double value) : steps_(std::make_shared<Steps>(Steps{{Step{.value = value}}})) {}

Formula Formula::opaque(Function function, const std::vector<std::string>& variables) {
  auto steps = std::make_shared<Steps>();
  for (int i = 0; i < time_variable; ++i) {
    if (std::ranges::count(variables, variable_names[i]) > 0) steps->push_back({.variable = i});
  }
  if (steps->empty() && !function.depends_on_time()) steps->push_back({.variable = 0});
  if (function.depends_on_time()) steps->push_back({.variable = time_variable});
  Formula formula(std::move(steps));
  formula.opaque_ = std::make_shared<Function>(std::move(function));
  return formula;
}

Formula Formula::combine(std::string_view operation, const Formula& a, const Formula& b) {
  if (a.is_opaque() || b.is_opaque()) return opaque(combined(*find_operation(operation), a, b));
  Tape tape;
  const int left = tape.insert(a);
  return tape.extract(tape.apply(operation, left, tape.insert(b)));
}

Formula Formula::normal(int axis) {
  Tape tape;
  return tape.extract(tape.variable(3 + axis));
}

std::optional<double> Formula::constant() const {
  return steps_->back().is_constant() ? std::optional(steps_->back().value) : std::nullopt;
}

bool Formula::uses_normal() const {
  return std::any_of(steps_->begin(), steps_->end(),
                     [](const Step& s) { return s.variable >= 3 && s.variable != time_variable; });
}

Formula Formula::time() {
  Tape tape;
  return tape.extract(tape.variable(time_variable));
}

bool Formula::uses_position() const {
  return std::any_of(steps_->begin(), steps_->end(),
                     [](const Step& s) { return s.variable >= 0 && s.variable < 3; });
}

bool Formula::uses_z() const {
  return std::any_of(steps_->begin(), steps_->end(), [](const Step& s) { return s.variable == 2; });
}

bool Formula::uses_time() const {
  return std::any_of(steps_->begin(), steps_->end(),
                     [](const Step& s) { return s.variable == time_variable; });
}

Formula Formula::time_derivative() const {
  return derivative(time_variable);
}

Formula Formula::at_time(double t) const {
  if (opaque_) return opaque(opaque_->at_time(t));
  Tape tape;
  std::array<int, time_variable + 1> variables{};
  for (int i = 0; i < time_variable; ++i) variables[i] = tape.variable(i);
  variables.back() = tape.constant(t);
  return tape.extract(tape.insert(*this, variables));
}

Formula Formula::derivative(int axis) const {
  if (opaque_ && (axis != time_variable || uses_time())) {
    return opaque([](const Points& /*at*/, std::span<double> /*values*/) {
      throw InputError(
          "f or g would be derived from `exact`, but it or k is a function that cannot be "
          "differentiated. Give f and g too, or give formulas");
    });
  }
  Tape tape;
  return tape.extract(tape.derivative(tape.insert(*this), axis));
}

Formula operator+(const Formula& a, const Formula& b) {
  return Formula::combine("+", a, b);
}

Formula operator-(const Formula& a, const Formula& b) {
  return Formula::combine("-", a, b);
}

Formula operator*(const Formula& a, const Formula& b) {
  return a.constant() == 0.0 || b.constant() == 0.0 ? Formula(0) : Formula::combine("*", a, b);
}

}  // namespace phifd
