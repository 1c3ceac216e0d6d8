#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "phifd/function.hpp"

namespace phifd {

class Formula;
class Tape;

/// What the names in a formula may mean, besides the functions and `pi`.
struct Scope {
  int dimension = 3;    ///< how many of x, y and z exist
  bool normal = false;  ///< whether nx, ny and nz exist
  std::function<std::optional<Formula>(const std::string&)> parameter{};
  std::vector<std::string> parameter_names{};  ///< for "did you mean"
  bool time = false;                           ///< whether a parameter may depend on time
};

/// An immutable formula of x, y, z and nx, ny, nz that can be differentiated exactly.
/// docs/problem-file.md gives the grammar. Copies are cheap and safe to share between threads.
class Formula {
 public:
  static constexpr std::size_t max_length = 1'000'000;  ///< characters
  static constexpr int max_depth = 200;                 ///< nested brackets, signs and powers

  Formula(double value = 0);
  /// Throws InputError, with the column of the first fault.
  static Formula parse(std::string_view text, const Scope& scope = {});
  /// The component of the normal along `axis`.
  static Formula normal(int axis);
  /// The time. It has no name of its own: give it one with Scope::parameter.
  static Formula time();
  /// Any function in a formula's place. It can be added and multiplied, but its derivatives only
  /// throw InputError when they are evaluated. `variables` are those among x to nz that it needs.
  static Formula opaque(Function function, const std::vector<std::string>& variables = {"x"});

  std::optional<double> constant() const;
  bool is_opaque() const { return opaque_ != nullptr; }
  bool uses_normal() const;
  Formula derivative(int axis) const;
  bool uses_position() const;
  bool uses_z() const;
  bool uses_time() const;
  Formula time_derivative() const;
  Formula at_time(double t) const;

  /// Compiles it for evaluation in blocks. A point's value does not depend on the rest of its
  /// batch.
  operator Function() const;

  friend Formula operator+(const Formula& a, const Formula& b);
  friend Formula operator-(const Formula& a, const Formula& b);
  friend Formula operator*(const Formula& a, const Formula& b);

 private:
  friend class Tape;
  struct Steps;
  static Formula combine(std::string_view operation, const Formula& a, const Formula& b);
  explicit Formula(std::shared_ptr<const Steps> steps) : steps_(std::move(steps)) {}
  std::shared_ptr<const Steps> steps_;
  std::shared_ptr<const Function> opaque_;  // if set, the steps are only the variables that it uses
};

}  // namespace phifd
