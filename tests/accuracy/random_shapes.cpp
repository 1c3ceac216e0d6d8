#include "random_problem.hpp"

namespace {

struct Outcome {
  double error = 0;
  std::optional<double> estimate{};
  std::optional<std::string> warning{};
  std::string strategy{};
};

/// Against a solution on a grid five times as fine, at the inside nodes.
double error_against_finer(const Keys& keys, const Field& field) {
  const Grid& grid = field.domain.grid();
  const Field finer =
      solved(keys + Keys{families[1], key("grid.n", 5.0 * static_cast<double>(grid.cells(0)))})
          .field;
  double apart = 0;
  double size = 0;
  field.domain.inside().for_each(grid.layers(), [&](const Node& node, Index /*number*/) {
    const Index twin = finer.unknowns.find(5 * node);
    if (twin < 0) return;
    apart += std::pow(field.u[field.unknowns.find(node)] - finer.u[twin], 2);
    size += std::pow(finer.u[twin], 2);
  });
  return std::sqrt(apart / size);
}

Outcome outcome_of(const Keys& keys) {
  const Solution solution = solved(keys + Keys{"output.estimate=true"});
  const Measures& measures = solution.summary.measures.value();
  Outcome outcome{measures.error ? measures.error->l2 : error_against_finer(keys, solution.field)};
  if (measures.estimate) outcome.estimate = measures.estimate->l2;
  outcome.strategy = solution.summary.strategy;
  // Users seldom have the exact solution, and remarks on the input say nothing of the error.
  for (const std::string& warning : solution.summary.warnings) {
    const std::array others{"off the exact solution", "has no effect", "matches no part",
                            "closed off from"};
    if (std::none_of(others.begin(), others.end(),
                     [&](const char* words) { return has(warning, words); }))
      outcome.warning = warning;
  }
  return outcome;
}

std::string as_options(const Keys& keys) {
  std::string text;
  for (const std::string& each : keys) text += " '--" + each + "'";
  return text;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(random_shapes)

// PHIFD_RANDOM_PROBLEMS sets their number; --log_level=message prints the figures.
BOOST_AUTO_TEST_CASE(under_auto_errors_are_estimated_and_large_ones_warned_of) {
  const char* wanted = std::getenv("PHIFD_RANDOM_PROBLEMS");
  const int count = wanted != nullptr ? std::atoi(wanted) : 400;
  int accurate = 0;
  int needlessly_warned = 0;
  int estimated = 0;
  int covered = 0;
  int sharp = 0;
  int smooth = 0;
  for (int seed = 0; seed < count; ++seed) {
    const Keys keys = random_problem(seed);
    BOOST_TEST_CONTEXT("seed " << seed << ':' << as_options(keys)) {
      Outcome outcome;
      try {
        outcome = outcome_of(keys);
      } catch (const std::exception& error) {
        BOOST_ERROR(error.what());
        continue;
      }
      const auto& [error, estimate, warning, strategy] = outcome;
      BOOST_CHECK_MESSAGE(error <= 0.05 || warning,
                          "an error of " << error << " without a warning");
      if (error < 0.01 && warning)
        BOOST_TEST_MESSAGE("seed " << seed << ", error " << error << ": " << *warning
                                   << as_options(keys));
      accurate += error < 0.01 ? 1 : 0;
      needlessly_warned += error < 0.01 && warning ? 1 : 0;
      estimated += estimate ? 1 : 0;
      covered += estimate && error <= 3 * *estimate ? 1 : 0;
      sharp += estimate && *estimate <= 10 * error ? 1 : 0;
      smooth += strategy == "cut-cell" ? 0 : 1;
    }
  }
  BOOST_TEST_MESSAGE(count << " problems, " << smooth << " by phi-FD, " << estimated
                           << " estimated; " << needlessly_warned << " of " << accurate
                           << " accurate ones warned of; " << covered << " covered, " << sharp
                           << " sharp");
  BOOST_CHECK_LT(needlessly_warned, 0.03 * accurate);
  BOOST_CHECK_GE(covered, 0.95 * count);
  BOOST_CHECK_GE(sharp, 0.95 * count);
  BOOST_CHECK_GT(accurate, count / 2);
  BOOST_CHECK_GT(smooth, count / 10);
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

BOOST_AUTO_TEST_CASE(least_squares_is_accurate_or_warns) {
  for (int seed = 0; seed < 150; ++seed) {
    const Keys keys = random_problem(seed) + Keys{families[2]};
    BOOST_TEST_CONTEXT("seed " << seed << ':' << as_options(keys)) {
      const Outcome outcome = outcome_of(keys);
      BOOST_CHECK(outcome.error <= 0.05 || outcome.warning);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
