// The root finder, the Gauss rules and the projection, which all layers share.
#include "base/bracket.hpp"
#include "base/gauss.hpp"
#include "support.hpp"

#include <phifd/projection.hpp>

BOOST_AUTO_TEST_SUITE(numerical_tools)

BOOST_AUTO_TEST_CASE(a_smooth_root_takes_few_evaluations) {
  int evaluations = 0;
  const auto cubic = [&](double x) { return ++evaluations, x * x * x - 2; };
  for (const Bracket& bracket : {Bracket({0, -2}, {2, 6}), Bracket({2, 6}, {0, -2})}) {
    evaluations = 0;
    BOOST_CHECK_SMALL(find_root(cubic, bracket, 1e-13) - std::cbrt(2.0), 1e-12);
    BOOST_CHECK_LT(evaluations, 20);  // Bisection would take 44.
  }
}

BOOST_AUTO_TEST_CASE(a_jump_is_found_as_a_root_is) {
  for (const double height : {1.0, 30.0, 0.03}) {
    const auto step = [&](double x) { return x < 0.3137 ? height : -1; };
    BOOST_CHECK_SMALL(find_root(step, {{0, height}, {1, -1}}, 1e-13) - 0.3137, 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(gauss_rules_integrate_powers_exactly) {
  for (int count = 1; count <= 4; ++count) {
    for (int power = 0; power < 2 * count; ++power) {
      double integral = 0;
      for (const auto& [at, weight] : gauss_rule(count)) integral += weight * std::pow(at, power);
      BOOST_CHECK_SMALL(integral - 1.0 / (power + 1), 1e-14);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_projection_ends_on_a_sphere_or_just_inside_it) {
  const auto sample = [](std::span<Projected> all) {
    for (Projected& point : all) {
      point.phi = dot(point.at, point.at) - 1;
      point.gradient = 2 * point.at;
    }
  };
  for (const bool ends_inside : {false, true}) {
    std::vector<Projected> points{{{0.6, 0.9, 1.8}}, {{0, 0, 0}}, {{3, 0, 0}}};
    project(points, {8, ends_inside}, sample, [&](std::size_t i, const Point& step) {
      return norm(step) < 1 ? std::optional(points[i].at + step) : std::nullopt;
    });
    BOOST_CHECK_SMALL(norm(points[0].at - 1.0 / 7 * Point{2, 3, 6}), ends_inside ? 1e-2 : 1e-14);
    BOOST_CHECK(!ends_inside || norm(points[0].at) < 1);
    BOOST_CHECK(points[1].at == Point{});   // It has no gradient to follow.
    BOOST_CHECK_EQUAL(points[2].at[0], 3);  // Its first step was refused.
  }
}

BOOST_AUTO_TEST_SUITE_END()
