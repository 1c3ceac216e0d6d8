#include "support.hpp"

namespace {

struct Chance {
  std::mt19937 bits;

  /// Not std::uniform_real_distribution, whose values differ between libraries.
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(bits()) / 4294967296.0;
  }
  std::string text(double low, double high) {
    return "(" + std::to_string(between(low, high)) + ")";
  }
  std::string shifted_box(double cell) {
    const double dx = between(0, cell);
    const double dy = between(0, cell);
    return "grid.box=" + std::to_string(dx - 1) + " " + std::to_string(dx + 1) + " " +
           std::to_string(dy - 1) + " " + std::to_string(dy + 1);
  }

  /// A disc with a wavy rim.
  std::string blob() {
    const std::string x = "x - " + text(-0.2, 0.2);
    const std::string y = "y - " + text(-0.2, 0.2);
    std::string phi = "hypot(" + x + ", " + y + ") - " + text(0.4, 0.6);
    phi += " - " + text(0, 0.1) + "*sin(" + std::to_string(2 + bits() % 5) + "*atan2(" + y + ", " +
           x + ") + ";
    return phi + text(0, 6) + ")";
  }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(random_shapes)

BOOST_AUTO_TEST_CASE(under_auto_each_run_is_accurate_or_warns) {
  Chance chance{std::mt19937(2024)};
  int warned = 0;
  int smooth = 0;
  constexpr int trials = 450;
  for (int trial = 0; trial < trials; ++trial) {
    std::string phi = chance.blob();
    if (trial % 3 > 0)
      phi = std::string(trial % 3 == 1 ? "min(" : "max(")
                .append(phi)
                .append(", ")
                .append(chance.blob())
                .append(")");
    const int n = static_cast<int>(chance.between(40, 140));
    const Summary summary =
        solved(bean + conditions[trial / 3 % 3] +
               Keys{"geometry.phi=" + phi, key("grid.n", n), chance.shifted_box(2.0 / n)})
            .summary;
    warned += summary.warnings.empty() ? 0 : 1;
    smooth += summary.strategy == "cut-cell" ? 0 : 1;
    // The bean's L² error is 14/n². With Neumann data and no symmetry, most of the error is a shift
    // of the additive constant and can be tens of times that. H¹ does not see that, and shows any
    // breakdown.
    const Errors error = summary.measures->error.value();
    const bool accurate = error.h1 < 0.03 && error.l2 < std::min(0.1, 40 * 14.0 / (n * n));
    BOOST_CHECK_MESSAGE(accurate || !summary.warnings.empty(),
                        summary.strategy << " at n = " << n << ": " << error.l2 << ", " << error.h1
                                         << " on " << phi);
  }
  BOOST_CHECK_LT(warned, trials / 10);
  BOOST_CHECK_GT(smooth, trials / 10);
}

BOOST_AUTO_TEST_CASE(least_squares_has_no_outliers) {
  Chance chance{std::mt19937(64)};
  for (const Keys& shape : {bean, flower, two_discs, turned_square}) {
    std::vector<double> errors(40);
    for (double& error : errors)
      error = l2_error(shape + Keys{families[2], "grid.n=64", chance.shifted_box(2.0 / 64)});
    std::sort(errors.begin(), errors.end());
    BOOST_TEST_CONTEXT(shape.back()) {
      BOOST_CHECK_LT(errors.back(), 5 * errors[19]);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
