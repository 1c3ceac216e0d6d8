#include "formula/intervals.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <map>
#include <numbers>

namespace phifd {
namespace {

using std::numbers::pi;
constexpr double infinity = std::numeric_limits<double>::infinity();

struct Bound : Function::Enclosure {
  bool contains(double value) const { return lower <= value && value <= upper; }
  double least_size() const { return contains(0) ? 0 : std::min(std::abs(lower), std::abs(upper)); }
  double greatest_size() const { return std::max(std::abs(lower), std::abs(upper)); }
  /// The axes on which it depends.
  unsigned axes() const {
    unsigned mask = rough_axes;
    for (int axis = 0; axis < 3; ++axis) mask |= change[axis] > 0 ? 1U << axis : 0;
    return mask;
  }
};

using Arguments = const Bound&;
using Rule = Bound (*)(Arguments a, Arguments b, Arguments c);

Bound exactly(double value) {
  return {{value, value}};
}

/// A product in which zero wins over infinity.
double times(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

Point times(double factor, const Point& p) {
  return {times(factor, p[0]), times(factor, p[1]), times(factor, p[2])};
}

/// Between two values, with the roughness of both arguments.
Bound between(double one, double other, const Point& change, Arguments a, Arguments b = {}) {
  if (std::isnan(one) || std::isnan(other))
    return {{-infinity, infinity, a.axes() | b.axes(), 0, change}};
  if (one == other) return exactly(one);
  Bound result{{std::min(one, other), std::max(one, other), a.rough_axes | b.rough_axes,
                a.planar_axes | b.planar_axes, change}};
  for (double& each : result.change) each = std::min(each, result.upper - result.lower);
  return result;
}

/// Marks a jump or a kink where `decider` passes some value.
Bound switching(Bound result, Arguments decider) {
  if (result.lower == result.upper) return result;
  result.rough_axes |= decider.axes();
  if (std::has_single_bit(decider.axes()) && (decider.rough_axes & ~decider.planar_axes) == 0)
    result.planar_axes |= decider.axes();
  return result;
}

/// f(a), given its extreme values, its steepest slope, and the change of `a` that it can follow.
Bound curve(Arguments a, double one, double other, double slope, double resolved) {
  Bound result = between(one, other, times(slope, a.change), a);
  for (int axis = 0; axis < 3 && result.lower != result.upper; ++axis)
    result.rough_axes |= a.change[axis] > resolved ? 1U << axis : 0;
  return result;
}

/// For a monotone f on [first, last] that is steepest, and singular, at `distance` from `a`.
template <class F, class Slope>
Bound singular(Arguments a, F f, Slope slope, double distance, double first = -infinity,
               double last = infinity) {
  distance = std::max(distance, 0.0);
  Bound result = curve(a, f(std::max(a.lower, first)), f(std::min(a.upper, last)), slope(distance),
                       distance / 2);
  result.may_be_undefined = a.lower < first || a.upper > last;
  return result;
}

Bound sum(Arguments a, Arguments b) {
  return between(a.lower + b.lower, a.upper + b.upper, a.change + b.change, a, b);
}

Bound negative(Arguments a) {
  return between(-a.lower, -a.upper, a.change, a);
}

Bound difference(Arguments a, Arguments b) {
  return sum(a, negative(b));
}

Bound product(Arguments a, Arguments b) {
  const Point change = times(a.greatest_size(), b.change) + times(b.greatest_size(), a.change);
  if (&a == &b)
    return between(std::pow(a.least_size(), 2), std::pow(a.greatest_size(), 2), change, a);
  const auto [least, most] = std::minmax({times(a.lower, b.lower), times(a.lower, b.upper),
                                          times(a.upper, b.lower), times(a.upper, b.upper)});
  return between(least, most, change, a, b);
}

Bound reciprocal(Arguments a) {
  const double least = a.least_size();
  if (least > 0) return curve(a, 1 / a.lower, 1 / a.upper, 1 / (least * least), least / 2);
  return curve(a, a.lower < 0 ? -infinity : 1 / a.upper, a.upper > 0 ? infinity : 1 / a.lower,
               infinity, 0);
}

Bound absolute(Arguments a) {
  const Bound result = between(a.least_size(), a.greatest_size(), a.change, a);
  return a.lower < 0 && a.upper > 0 ? switching(result, a) : result;
}

Bound minimum(Arguments a, Arguments b) {
  if (a.upper <= b.lower) return a;
  if (b.upper <= a.lower) return b;
  Point change{};
  for (int axis = 0; axis < 3; ++axis) change[axis] = std::max(a.change[axis], b.change[axis]);
  return switching(between(std::min(a.lower, b.lower), std::min(a.upper, b.upper), change, a, b),
                   difference(a, b));
}

Bound truth(bool always, bool never, Arguments decider) {
  return switching(between(always ? 1 : 0, never ? 0 : 1, {}, decider), decider);
}

Bound is_nonzero(Arguments a) {
  if (a.change == Point{} && a.lower == 0 && a.upper == 1) return a;  // a truth value already
  return truth(!a.contains(0), a.greatest_size() == 0, a);
}

Bound selection(Arguments a, Arguments b, Arguments c) {
  const Bound condition = is_nonzero(a);
  if (condition.lower == condition.upper) return condition.lower != 0 ? b : c;
  const Bound either =
      between(std::min(b.lower, c.lower), std::max(b.upper, c.upper), b.change + c.change, b, c);
  return between(either.lower, either.upper, either.change, either, condition);
}

template <double (*round)(double)>
Bound stepped(Arguments a) {
  return switching(between(round(a.lower), round(a.upper), {}, a), a);
}

double sign_of(double x) {
  return x > 0 ? 1 : (x < 0 ? -1 : 0);
}

/// a − b·round(a/b), which lies within ±b.
template <double (*round)(double)>
Bound modulo(Arguments a, Arguments b) {
  Bound result = difference(a, product(b, stepped<round>(product(a, reciprocal(b)))));
  result.lower = std::max(result.lower, -b.greatest_size());
  result.upper = std::min(result.upper, b.greatest_size());
  result.may_be_undefined = b.contains(0);
  return result;
}

Bound exponential(Arguments a) {
  constexpr double vanished = -40;  // below rounding, beside the function's value at 0
  const double top = std::exp(a.upper);
  return curve(a, std::exp(a.lower), top, top, a.upper < vanished ? infinity : 1);
}

Bound logarithm(Arguments a) {
  return singular(
      a, [](double x) { return std::log(x); }, [](double d) { return 1 / d; }, a.lower, 0);
}

Bound power(Arguments a, Arguments b) {
  const bool is_whole = b.lower == b.upper && b.lower == std::round(b.lower);
  const bool is_positive = a.lower >= 0 || (b.lower == b.upper && !is_whole);
  Bound result = exponential(product(b, logarithm(is_positive ? a : absolute(a))));
  if (!is_positive) result = between(-result.upper, result.upper, result.change, result);
  result.may_be_undefined = a.lower < 0 && !is_whole;
  return result;
}

/// A multiple of it, which is undefined where it is.
Bound scaled(Arguments a, double factor) {
  Bound result = product(a, exactly(factor));
  result.may_be_undefined = a.may_be_undefined;
  return result;
}

Bound quotient(Arguments a, Arguments b) {
  Bound result = product(a, reciprocal(b));
  result.may_be_undefined = b.contains(0);
  return result;
}

Bound cosine(Arguments a) {
  constexpr double resolved = pi / 2;  // four steps a wave
  const auto passes = [&](double phase) {
    return !(std::floor((a.upper - phase) / (2 * pi)) < std::ceil((a.lower - phase) / (2 * pi)));
  };
  const auto [least, most] = std::minmax({std::cos(a.lower), std::cos(a.upper)});
  return curve(a, passes(pi) ? -1 : least, passes(0) ? 1 : most, 1, resolved);
}

Bound sine(Arguments a) {
  return cosine(sum(a, exactly(-pi / 2)));
}

/// For tanh and its like, which switch within about ±1 and are flat to rounding beyond `flat`.
Bound sigmoid(Arguments a, double (*f)(double), double flat) {
  constexpr double steepest = 1.13;  // erf's
  return curve(a, f(a.lower), f(a.upper), steepest, a.least_size() > flat ? infinity : 0.5);
}

/// For atan and asinh, which are singular at ±i.
Bound slowly_bending(Arguments a, double (*f)(double)) {
  return singular(
      a, f, [](double d) { return 1 / d; }, std::hypot(1, a.least_size()));
}

/// For the inverse functions that are singular at ±1.
Bound within_one(Arguments a, double (*f)(double)) {
  return singular(
      a, f, [](double d) { return 1 / d; }, 1 - a.greatest_size(), -1, 1);
}

Bound angle(Arguments y, Arguments x) {
  const double radius = std::hypot(x.least_size(), y.least_size());
  const Bound both = sum(x, y);
  if (y.contains(0) && x.lower <= 0)
    return switching(between(-pi, pi, times(1 / radius, both.change), both), both);
  const auto [least, most] =
      std::minmax({std::atan2(y.lower, x.lower), std::atan2(y.lower, x.upper),
                   std::atan2(y.upper, x.lower), std::atan2(y.upper, x.upper)});
  return curve(both, least, most, 1 / radius, radius / 2);
}

Bound gamma(Arguments a) {
  constexpr double least = 0.8856;  // for positive arguments
  if (a.lower <= 0) return curve(a, -infinity, infinity, infinity, 0);
  const double most = std::max(std::tgamma(a.lower), std::tgamma(a.upper));
  return curve(a, least, most, most * (1 / a.lower + a.upper), std::min(a.lower, 1.0) / 2);
}

#define RULE(name, expression)                                                                   \
  {                                                                                              \
    name, [](Arguments a, [[maybe_unused]] Arguments b, [[maybe_unused]] Arguments c) -> Bound { \
      return expression;                                                                         \
    }                                                                                            \
  }

const std::map<std::string_view, Rule> rules{
    RULE("+", sum(a, b)),
    RULE("-", difference(a, b)),
    RULE("*", product(a, b)),
    RULE("/", quotient(a, b)),
    RULE("unary -", negative(a)),
    RULE("<", truth(a.upper < b.lower, a.lower >= b.upper, difference(a, b))),
    RULE("<=", truth(a.upper <= b.lower, a.lower > b.upper, difference(a, b))),
    RULE("==", difference(exactly(1), is_nonzero(difference(a, b)))),
    RULE("!=", is_nonzero(difference(a, b))),
    RULE("&&", product(is_nonzero(a), is_nonzero(b))),
    RULE("||", is_nonzero(selection(a, exactly(1), is_nonzero(b)))),
    RULE("if", selection(a, b, c)),
    RULE("min", minimum(a, b)),
    RULE("max", negative(minimum(negative(a), negative(b)))),
    RULE("sign", stepped<sign_of>(a)),
    RULE("abs", absolute(a)),
    RULE("pow", power(a, b)),
    RULE("atan2", angle(a, b)),
    RULE("fmod", modulo<std::trunc>(a, b)),
    RULE("remainder", modulo<std::nearbyint>(a, b)),
    RULE("copysign",
         product(absolute(a), selection(truth(b.upper<0, b.lower> 0, b), exactly(-1), exactly(1)))),
    RULE("sqrt", singular(
                     a, sqrt, [](double d) { return 0.5 / std::sqrt(d); }, a.lower, 0)),
    RULE("cbrt", singular(
                     a, cbrt, [](double d) { return std::pow(d, -2.0 / 3) / 3; }, a.least_size())),
    RULE("exp", exponential(a)),
    RULE("exp2", exponential(product(a, exactly(std::numbers::ln2)))),
    RULE("expm1", curve(a, std::expm1(a.lower), std::expm1(a.upper), std::exp(a.upper), 1)),
    RULE("log", logarithm(a)),
    RULE("log2", scaled(logarithm(a), std::numbers::log2e)),
    RULE("log10", scaled(logarithm(a), std::numbers::log10e)),
    RULE("log1p", logarithm(sum(a, exactly(1)))),
    RULE("sin", sine(a)),
    RULE("cos", cosine(a)),
    RULE("tan", product(sine(a), reciprocal(cosine(a)))),
    RULE("asin", within_one(a, std::asin)),
    RULE("acos", within_one(a, std::acos)),
    RULE("atanh", within_one(a, std::atanh)),
    RULE("atan", slowly_bending(a, std::atan)),
    RULE("asinh", slowly_bending(a, std::asinh)),
    RULE("acosh", singular(
                      a, acosh, [](double d) { return 1 / d; }, a.lower - 1, 1)),
    RULE("sinh", curve(a, std::sinh(a.lower), std::sinh(a.upper), std::cosh(a.greatest_size()), 1)),
    RULE("cosh", curve(a, std::cosh(a.least_size()), std::cosh(a.greatest_size()),
                       std::sinh(a.greatest_size()), 1)),
    RULE("tanh", sigmoid(a, std::tanh, 19)),
    RULE("erf", sigmoid(a, std::erf, 6)),
    RULE("erfc", sigmoid(a, std::erfc, 6)),
    RULE("tgamma", gamma(a)),
    RULE("floor", stepped<std::floor>(a)),
    RULE("ceil", stepped<std::ceil>(a)),
    RULE("round", stepped<std::round>(a)),
    RULE("trunc", stepped<std::trunc>(a)),
};

/// A change that makes nothing rough but what switches on it.
constexpr double slowly = std::numeric_limits<double>::min();

Bound variable(int which, const Function::Region& region) {
  if (which >= 3) {
    return region.normal ? exactly((*region.normal)[which - 3])
                         : Bound{{-1, 1, 0, 0, {slowly, slowly, slowly}}};
  }
  Bound bound{{region.lower[which], region.upper[which]}};
  bound.change[which] = bound.lower < bound.upper ? region.step[which] : 0;
  return bound;
}

class IntervalProgram {
 public:
  explicit IntervalProgram(const std::vector<Step>& steps) : steps_(steps) {
    for (const Step& step : steps)
      rules_.push_back(step.operation != nullptr ? rules.at(step.operation->name) : nullptr);
  }

  template <class Variable>
  Bound run(const Variable& bound_of) const {
    thread_local std::vector<Bound> bounds;
    bounds.resize(std::max(bounds.size(), steps_.size()));
    bool may_be_undefined = false;
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      const Step& step = steps_[i];
      const auto [a, b, c] = step.argument;
      if (rules_[i] != nullptr) {
        bounds[i] = rules_[i](bounds[a], bounds[b], bounds[c]);
      } else {
        bounds[i] = step.is_constant() ? exactly(step.value) : bound_of(step.variable);
      }
      may_be_undefined = may_be_undefined || bounds[i].may_be_undefined ||
                         !std::isfinite(bounds[i].upper - bounds[i].lower);
    }
    Bound result = bounds[steps_.size() - 1];
    result.may_be_undefined = may_be_undefined;
    return result;
  }

 private:
  std::vector<Step> steps_;
  std::vector<Rule> rules_;
};

}  // namespace

Function::Encloser encloser_of(const std::vector<Step>& steps) {
  return [program = IntervalProgram(steps)](const Function::Region& region) -> Function::Enclosure {
    return program.run([&](int which) { return variable(which, region); });
  };
}

/// The first axis stands for time, and the second for all of space.
Function::TimeEncloser time_encloser_of(const std::vector<Step>& steps) {
  return [program = IntervalProgram(steps)](const Function::Region& region,
                                            const Function::Period& period) {
    const Bound result = program.run([&](int which) {
      if (which == time_variable) return Bound{{period.from, period.to, 0, 0, {period.step, 0, 0}}};
      const Bound place = variable(which, region);
      return Bound{{place.lower, place.upper, 0, 0, {0, slowly, 0}}};
    });
    return Function::TimeEnclosure{(result.axes() & 1U) != 0, (result.rough_axes & 1U) != 0,
                                   (result.planar_axes & 1U) != 0};
  };
}

}  // namespace phifd
