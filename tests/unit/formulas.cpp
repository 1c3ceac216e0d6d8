#include <numbers>
#include <phifd/text.hpp>

#include "support.hpp"

namespace {

double value_at(const Formula& formula, const Point& at) {
  PointList points;
  points.add(at);
  double value = 0;
  Function(formula).evaluate(points, {&value, 1});
  return value;
}

double at_minus_two(const char* text) {
  return value_at(Formula::parse(text), {-2, 0, 0});
}

std::string fault_in(const std::string& text) {
  return refusal([&] { Formula::parse(text, {2}); });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(formulas)

BOOST_AUTO_TEST_CASE(precedence_is_that_of_mathematics) {
  for (const auto& [text, value] : {std::pair{"-x^2", -4.0},
                                    {"-x**2", -4},
                                    {"2^3^2", 512},
                                    {"(x**2)**0.5", 2},
                                    {"1/2", 0.5},
                                    {"sin (0)", 0},
                                    {"2^-1", 0.5},
                                    {"8/4/2", 1},
                                    {"1 - 2 - 3", -4},
                                    {"1d-3*1D3", 1},
                                    {"-3 < x < -1", 1},
                                    {"-3 < x < -2.5", 0},
                                    {"x > 0 || x <= -2 && 1", 1},
                                    {"!(x == -2)", 0},
                                    {"if(x >= 0, 1, 7)", 7},
                                    {"min(3, x, 5)", -2},
                                    {"max(1,2,3)", 3},
                                    {"hypot(3, 4, 12)", 13},
                                    {"−x² × 2", -8},
                                    {"x⁻¹", -0.5},
                                    {"2π", 2 * std::numbers::pi},
                                    {"COS(0)*X", -2}}) {
    BOOST_TEST_CONTEXT(text) {
      BOOST_CHECK_EQUAL(at_minus_two(text), value);
    }
  }
}

BOOST_AUTO_TEST_CASE(faults_point_at_their_column) {
  for (const auto& [text, message] :
       {std::pair{"0,5*x", "column 2: this looks like a decimal comma"},
        {"2x", "column 2: an operator is missing"},
        {"1 + (x", "column 5: this '(' is never closed"},
        {"x +", "column 4"},
        {"sqr(x)", "Did you mean 'sqrt'"},
        {"x + w", "column 5: unknown name 'w'"},
        {"x + z", "needs a 3D problem"},
        {"nx", "needs the normal"},
        {"1e999", "out of range"},
        {"max(x, 0,5)", "decimal comma"},
        {"sin(0,5)", "takes 1 argument"},
        {"", "column 1"}}) {
    BOOST_CHECK_MESSAGE(has(fault_in(text), message), fault_in(text));
  }
}

BOOST_AUTO_TEST_CASE(size_is_limited_but_generous) {
  BOOST_CHECK(
      has(fault_in(std::string(300, '(') + "x" + std::string(300, ')')), "nested more than 200"));
  BOOST_CHECK(has(fault_in(std::string(5000, '-') + "x"), "nested more than 200"));
  BOOST_CHECK(has(fault_in(std::string(Formula::max_length + 1, ' ')), "at most"));
  std::string sum = "x";
  for (int i = 1; i < 20'000; ++i) sum += "+x";
  BOOST_CHECK_EQUAL(value_at(Formula::parse(sum).derivative(0), {}), 20'000);
}

BOOST_AUTO_TEST_CASE(derivatives_match_differences) {
  for (const char* text : {"sin(x*y)",
                           "cos(x)/y",
                           "tan(x)",
                           "asin(x)",
                           "acos(x)",
                           "atan(x)",
                           "atan2(x, y*x^2)",
                           "sinh(x)",
                           "cosh(x)",
                           "tanh(x)",
                           "asinh(x)",
                           "acosh(1 + x)",
                           "atanh(x)",
                           "exp(x)",
                           "exp2(x)",
                           "expm1(x)",
                           "log(x)",
                           "log2(x)",
                           "log10(x)",
                           "log1p(x)",
                           "sqrt(x)",
                           "cbrt(x)",
                           "abs(-x)",
                           "x^y",
                           "y^x",
                           "x^-3",
                           "x^2.5",
                           "erf(x)",
                           "erfc(x)",
                           "hypot(x, y)",
                           "min(x, y)",
                           "max(x^2, -y)",
                           "if(x < y, x^3, x)",
                           "fmod(3*x, y)",
                           "fmod(y, x)",
                           "remainder(y, x)",
                           "copysign(x, -y)",
                           "x*floor(4*x)"}) {
    const Formula formula = Formula::parse(text);
    const double step = 1e-6;
    const double slope =
        (value_at(formula, {0.3 + step, 0.7, 0}) - value_at(formula, {0.3 - step, 0.7, 0})) /
        (2 * step);
    BOOST_TEST_CONTEXT(text) {
      BOOST_CHECK_CLOSE_FRACTION(value_at(formula.derivative(0), {0.3, 0.7, 0}), slope, 1e-7);
    }
  }
  BOOST_CHECK_EQUAL(value_at(Formula::parse("hypot(x, y)^2").derivative(0).derivative(0), {}), 2);
}

BOOST_AUTO_TEST_CASE(blocks_match_the_c_library_and_single_points) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(0.1, 3);
  PointList points;
  for (int i = 0; i < 777; ++i) points.add({uniform(random), i < 300 ? 0.5 : uniform(random), 2});
  const Formula formula = Formula::parse("sin(x)*cos(y) + exp(z/x)*log(y + 1) + x^y + 2");
  std::vector<double> values(points.size());
  Function(formula).evaluate(points, values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Point p = Points(points)[i];
    const double plain = std::sin(p[0]) * std::cos(p[1]) +
                         std::exp(p[2] / p[0]) * std::log(p[1] + 1) + std::pow(p[0], p[1]) + 2;
    BOOST_CHECK_CLOSE_FRACTION(values[i], plain, 1e-14);
    BOOST_CHECK_EQUAL(values[i], value_at(formula, p));
  }
}

BOOST_AUTO_TEST_CASE(enclosures_hold_every_value_and_miss_no_jump) {
  std::mt19937 random(4);
  std::uniform_real_distribution<double> uniform(0, 1);
  std::vector<std::string> texts{"x/y",
                                 "-x*y",
                                 "x < y",
                                 "x <= y",
                                 "floor(x) == 1",
                                 "round(y) != 0",
                                 "x > 0 && y > 1",
                                 "x > 0 || y > 1",
                                 "!(x > 1)",
                                 "if(x > y, x, 2)",
                                 "min(x, y)",
                                 "max(x, y)",
                                 "abs(x)^y",
                                 "x^ceil(y)",
                                 "x^2.5",
                                 "atan2(y, x)",
                                 "fmod(3*x, y)",
                                 "remainder(3*x, y)",
                                 "copysign(x, y)",
                                 "hypot(x, y)"};
  for (const std::string& name :
       split("sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp exp2 expm1 log "
             "log2 log10 log1p sqrt cbrt abs sign floor ceil round trunc erf erfc tgamma",
             " "))
    texts.push_back(name + "(x*y + x)");
  for (const std::string& text : texts) {
    const Formula formula = Formula::parse(text);
    for (int trial = 0; trial < 300; ++trial) {
      const Point lower{6 * uniform(random) - 3, 6 * uniform(random) - 3, 0};
      const Point size = std::pow(10, -3 * uniform(random)) * Point{1, 1, 0};
      const Function::Enclosure e = Function(formula).enclose({lower, lower + size, size}).value();
      const auto along = [&](double t) { return value_at(formula, lower + t * size); };
      const double slack = 1e-12 * std::max(std::abs(e.lower), std::abs(e.upper)) + 1e-14;
      for (const double t : {0.0, uniform(random), 1.0})
        BOOST_REQUIRE_MESSAGE(!(along(t) < e.lower - slack || along(t) > e.upper + slack), text);
      // Along an axis on which it is called smooth, a fourth difference is small beside its range.
      for (int axis = 0; axis < 2; ++axis) {
        double fourth = 0;
        for (int i = 0; i <= 4; ++i) {
          Point at = lower + 0.5 * size;
          at[axis] = lower[axis] + size[axis] * i / 4;
          fourth += std::array{1, -4, 6, -4, 1}[i] * value_at(formula, at);
        }
        const bool is_large = std::abs(fourth) > 0.1 * (e.upper - e.lower) + 16 * slack;
        BOOST_REQUIRE_MESSAGE((e.rough_axes >> axis & 1U) != 0 || !is_large, text);
      }
    }
  }
  const Function::Region box{{-1, -1, 0}, {1, 1, 0}, {0.02, 0.02, 0}};
  const auto enclosure = [&](const char* text) {
    return Function(Formula::parse(text)).enclose(box).value();
  };
  BOOST_CHECK_EQUAL(enclosure("sin(4*x)*exp(y)/(2 + x*y)").rough_axes, 0U);
  BOOST_CHECK_EQUAL(enclosure("(1 + y)*(abs(x - 0.3) < 1e-9)").planar_axes, 1U);
  BOOST_CHECK_EQUAL(enclosure("exp(-1e6*(x^2 + y^2))").rough_axes, 3U);
}

BOOST_AUTO_TEST_CASE(nan_hides_only_behind_a_guard) {
  for (const char* text :
       {"min(1, sqrt(x))", "max(sqrt(x), 1)", "sqrt(x) < 1", "if(sqrt(x), 1, 2)"}) {
    BOOST_CHECK_MESSAGE(std::isnan(at_minus_two(text)), text);
  }
  BOOST_CHECK_EQUAL(at_minus_two("if(x > 0, sqrt(x), 3)"), 3);
}

BOOST_AUTO_TEST_SUITE_END()
