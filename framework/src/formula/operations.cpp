#include "formula/operations.hpp"

#include <algorithm>
#include <cmath>

#include "phifd/parallel.hpp"

// glibc declares its vector math only under -ffast-math, which would also assume away NaN.
#if defined(__x86_64__) && !defined(__clang__) && __GLIBC_PREREQ(2, 35)
#define VECTOR_MATH(name, ...) \
  extern "C" __attribute__((simd("notinbranch"))) double name(__VA_ARGS__) noexcept;
VECTOR_MATH(sin, double)
VECTOR_MATH(cos, double)
VECTOR_MATH(tan, double)
VECTOR_MATH(asin, double)
VECTOR_MATH(acos, double)
VECTOR_MATH(atan, double)
VECTOR_MATH(sinh, double)
VECTOR_MATH(cosh, double)
VECTOR_MATH(tanh, double)
VECTOR_MATH(exp, double)
VECTOR_MATH(log, double)
VECTOR_MATH(erf, double)
VECTOR_MATH(atan2, double, double)
VECTOR_MATH(pow, double, double)
#endif

namespace phifd {
namespace {

#define KERNEL(name, expression)                                                            \
  PHIFD_VECTORISED void name##_kernel(const double* as, const double* bs, const double* cs, \
                                      double* out, int count) {                             \
    _Pragma("omp simd") for (int i = 0; i < count; ++i) {                                   \
      [[maybe_unused]] const double a = as[i];                                              \
      [[maybe_unused]] const double b = bs[i];                                              \
      [[maybe_unused]] const double c = cs[i];                                              \
      out[i] = (expression);                                                                \
    }                                                                                       \
  }

// NaN spreads through comparisons, `min`, `max` and conditions, so that it cannot hide in them.
PHIFD_INLINE double truth(bool holds, double a, double b) {
  const double value = holds ? 1.0 : 0.0;
  return std::isunordered(a, b) ? NAN : value;
}

KERNEL(add, a + b)
KERNEL(subtract, a - b)
KERNEL(multiply, (a * b))
KERNEL(divide, a / b)
KERNEL(negate, -a)
KERNEL(less, truth(a < b, a, b))
KERNEL(less_equal, truth(a <= b, a, b))
KERNEL(equal, truth(a == b, a, b))
KERNEL(not_equal, truth(a != b, a, b))
KERNEL(both, a == 0 ? 0 : truth(b != 0, a, b))
KERNEL(either, std::abs(a) > 0 ? 1 : truth(b != 0, a, b))
KERNEL(select, std::isnan(a) ? a : (a != 0 ? b : c))
KERNEL(min, std::isnan(b) ? b : (b < a ? b : a))
KERNEL(max, std::isnan(b) ? b : (b > a ? b : a))
KERNEL(sign, a > 0 ? 1 : (a < 0 ? -1 : a))
KERNEL(abs, std::abs(a))
KERNEL(pow, std::pow(a, b))
KERNEL(atan2, std::atan2(a, b))
KERNEL(fmod, std::fmod(a, b))
KERNEL(remainder, std::remainder(a, b))
KERNEL(copysign, std::copysign(a, b))
KERNEL(sqrt, std::sqrt(a))
KERNEL(cbrt, std::cbrt(a))
KERNEL(exp, std::exp(a))
KERNEL(exp2, std::exp2(a))
KERNEL(expm1, std::expm1(a))
KERNEL(log, std::log(a))
KERNEL(log2, std::log2(a))
KERNEL(log10, std::log10(a))
KERNEL(log1p, std::log1p(a))
KERNEL(sin, std::sin(a))
KERNEL(cos, std::cos(a))
KERNEL(tan, std::tan(a))
KERNEL(asin, std::asin(a))
KERNEL(acos, std::acos(a))
KERNEL(atan, std::atan(a))
KERNEL(sinh, std::sinh(a))
KERNEL(cosh, std::cosh(a))
KERNEL(tanh, std::tanh(a))
KERNEL(asinh, std::asinh(a))
KERNEL(acosh, std::acosh(a))
KERNEL(atanh, std::atanh(a))
KERNEL(erf, std::erf(a))
KERNEL(erfc, std::erfc(a))
KERNEL(tgamma, std::tgamma(a))
KERNEL(floor, std::floor(a))
KERNEL(ceil, std::ceil(a))
KERNEL(round, std::round(a))
KERNEL(trunc, std::trunc(a))

constexpr auto table = std::to_array<Operation>({
    {"+", 2, add_kernel, {"1", "1"}},
    {"-", 2, subtract_kernel, {"1", "-1"}},
    {"*", 2, multiply_kernel, {"y", "x"}},
    {"/", 2, divide_kernel, {"1/y", "-x/y/y"}},
    {"unary -", 1, negate_kernel, {"-1"}},
    {"<", 2, less_kernel},
    {"<=", 2, less_equal_kernel},
    {"==", 2, equal_kernel},
    {"!=", 2, not_equal_kernel},
    {"&&", 2, both_kernel},
    {"||", 2, either_kernel},
    {"if", 3, select_kernel},
    {"min", 2, min_kernel},
    {"max", 2, max_kernel},
    {"sign", 1, sign_kernel},
    {"abs", 1, abs_kernel, {"sign(x)"}},
    {"pow", 2, pow_kernel, {"y*x^(y - 1)", "x^y*log(x)"}},
    {"atan2", 2, atan2_kernel, {"y/(x^2 + y^2)", "-x/(x^2 + y^2)"}},
    {"fmod", 2, fmod_kernel, {"1", "-trunc(x/y)"}},
    {"remainder", 2, remainder_kernel, {"1", "(remainder(x, y) - x)/y"}},
    {"copysign", 2, copysign_kernel, {"sign(x)*copysign(1, y)"}},
    {"sqrt", 1, sqrt_kernel, {"0.5/sqrt(x)"}},
    {"cbrt", 1, cbrt_kernel, {"1/(3*cbrt(x)^2)"}},
    {"exp", 1, exp_kernel, {"exp(x)"}},
    {"exp2", 1, exp2_kernel, {"log(2)*exp2(x)"}},
    {"expm1", 1, expm1_kernel, {"exp(x)"}},
    {"log", 1, log_kernel, {"1/x"}},
    {"log2", 1, log2_kernel, {"1/(log(2)*x)"}},
    {"log10", 1, log10_kernel, {"1/(log(10)*x)"}},
    {"log1p", 1, log1p_kernel, {"1/(1 + x)"}},
    {"sin", 1, sin_kernel, {"cos(x)"}},
    {"cos", 1, cos_kernel, {"-sin(x)"}},
    {"tan", 1, tan_kernel, {"1 + tan(x)^2"}},
    {"asin", 1, asin_kernel, {"1/sqrt(1 - x^2)"}},
    {"acos", 1, acos_kernel, {"-1/sqrt(1 - x^2)"}},
    {"atan", 1, atan_kernel, {"1/(1 + x^2)"}},
    {"sinh", 1, sinh_kernel, {"cosh(x)"}},
    {"cosh", 1, cosh_kernel, {"sinh(x)"}},
    {"tanh", 1, tanh_kernel, {"1 - tanh(x)^2"}},
    {"asinh", 1, asinh_kernel, {"1/sqrt(x^2 + 1)"}},
    {"acosh", 1, acosh_kernel, {"1/sqrt(x^2 - 1)"}},
    {"atanh", 1, atanh_kernel, {"1/(1 - x^2)"}},
    {"erf", 1, erf_kernel, {"2/sqrt(pi)*exp(-x^2)"}},
    {"erfc", 1, erfc_kernel, {"-2/sqrt(pi)*exp(-x^2)"}},
    // The language has no digamma, so whatever needs this derivative is refused as not finite.
    {"tgamma", 1, tgamma_kernel, {"0/0"}},
    {"floor", 1, floor_kernel},
    {"ceil", 1, ceil_kernel},
    {"round", 1, round_kernel},
    {"trunc", 1, trunc_kernel},
});

}  // namespace

std::span<const Operation> operations() {
  return table;
}

const Operation* find_operation(std::string_view name) {
  const auto* const found = std::find_if(table.begin(), table.end(),
                                         [&](const Operation& op) { return op.name == name; });
  return found == table.end() ? nullptr : found;
}

}  // namespace phifd
