#include "support.hpp"

namespace {

Keys published(const Keys& more) {
  return bean + Keys{families[0]} + more;
}

Comparison compared(const Settings& settings, const std::vector<Variation>& variations) {
  Registry registry;
  Comparer comparer(settings, variations, registry);
  while (comparer.comparison().finished_runs() < comparer.comparison().planned_runs) {
    comparer.record(comparer.run_next([](const std::string& /*stage*/) {}));
  }
  BOOST_REQUIRE_EQUAL(comparer.comparison().exit_status(), 0);
  return comparer.comparison();
}

Comparison example(const std::string& name) {
  const Settings settings = Settings::read(PROJECT_DIRECTORY "/docs/examples/" + name);
  return compared(settings, variations_in(settings));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(article)

BOOST_AUTO_TEST_CASE(published_errors) {
  const auto rows = table("published-convergence.txt");
  BOOST_REQUIRE_EQUAL(rows.size(), 15U);
  for (const auto& row : rows) {
    const Summary summary =
        solved(published({"boundary.convention=" + row[0], "grid.n=" + row[1]})).summary;
    const Errors error = summary.measures->error.value();
    const double tolerance = row[0] == "figures" ? 1e-4 : 0.02;
    BOOST_CHECK_EQUAL(summary.unknowns, std::stoi(row[2]));
    BOOST_CHECK_EQUAL(summary.marked_nodes.at(0).second, 0);
    BOOST_CHECK_CLOSE_FRACTION(error.l2, std::stod(row[3]), tolerance);
    BOOST_CHECK_CLOSE_FRACTION(error.h1, std::stod(row[4]), tolerance);
    BOOST_CHECK_CLOSE_FRACTION(error.linf, std::stod(row[5]), tolerance);
  }
  BOOST_CHECK_EQUAL(
      solved(published({"boundary.convention=figures", "grid.n=14"})).marks.at("isolated").size(),
      2U);
}

BOOST_AUTO_TEST_CASE(published_orders) {
  const Quantities order = example("article-convergence.ini").series.at(0).order;
  BOOST_CHECK_SMALL(order[0].value() - 1.99, 0.005);
  BOOST_CHECK_SMALL(order[1].value() - 2.02, 0.005);
  BOOST_CHECK_SMALL(order[2].value() - 1.98, 0.005);
}

BOOST_AUTO_TEST_CASE(published_sweeps) {
  const auto rows = table("published-sweep.txt");
  const Comparison sweep = example("article-sweep.ini");
  const std::array spreads{82.0, 17.0, 2.95, 1.11};
  const std::array slopes{-0.54, -0.43, 0.02, 0.0};
  for (std::size_t s = 0; s < 4; ++s) {
    const Series& series = sweep.series.at(s);
    BOOST_REQUIRE_EQUAL(series.runs.size(), 40U);
    for (std::size_t i = 0; i < 40; ++i) {
      const ComparedRun& run = series.runs[i];
      BOOST_CHECK_CLOSE_FRACTION(run.summary->smallest_cut.value(), std::stod(rows[i][1]), 0.002);
      BOOST_CHECK_CLOSE_FRACTION(run.quantities[0].value(), std::stod(rows[i][2 + s / 2]), 0.002);
      BOOST_CHECK_CLOSE_FRACTION(run.quantities[condition_quantity].value(),
                                 std::stod(rows[i][4 + s]), 0.002);
    }
    BOOST_CHECK_SMALL(series.spread[condition_quantity].value() - spreads[s],
                      s < 2 ? 0.5 : 0.005);  // as printed
    BOOST_CHECK_SMALL(series.slope[condition_quantity].value() - slopes[s], 0.006);
    BOOST_CHECK_SMALL(series.spread[0].value() - (s < 2 ? 2.5 : 2.2), 0.05);
  }
}

BOOST_AUTO_TEST_CASE(the_condition_number_follows_h_and_not_the_cut) {
  const Keys keys = published({"output.condition=true"});
  for (const auto& [n, expected] : {std::pair{20, 1350.0}, {40, 4227}, {80, 15017}}) {
    BOOST_CHECK_CLOSE_FRACTION(solved(keys + Keys{key("grid.n", n)}).summary.condition.value(),
                               expected, 5e-4);
  }
  BOOST_CHECK_SMALL(
      fitted_order({80, 160},
                   [&](const Keys& n) { return solved(keys + n).summary.condition.value(); }) +
          2,
      0.15);
  const Comparison radii =
      compared(settings_of(keys), {Variation::parse({"parameters.R", "0.4:0.6:240"})});
  BOOST_CHECK_LT(radii.series.at(0).spread[condition_quantity].value(), 1.2);
}

BOOST_AUTO_TEST_CASE(the_compiled_bean_is_the_formula) {
  const Keys figures = published({"boundary.convention=figures"});
  BOOST_CHECK_SMALL(
      difference(solved(figures), solved(figures + Keys{"geometry.plugin=bean", "geometry.phi="})),
      1e-10);
}

BOOST_AUTO_TEST_CASE(estimates_without_an_exact_solution_are_near_the_true_errors) {
  const Keys known{"grid.box=0 1 0 1",
                   "geometry.phi=-1",
                   "equation.f=2*pi^2*sin(pi*x)*sin(pi*y)",
                   "face.xmin.type=dirichlet",
                   "face.xmax.type=dirichlet",
                   "face.ymin.type=dirichlet",
                   "face.ymax.type=dirichlet"};
  const Series series =
      compared(settings_of(known), {Variation::parse({"grid.n", "32,48,96"})}).series.at(0);
  BOOST_CHECK(series.estimated);
  BOOST_CHECK_SMALL(series.order[0].value() - 2, 0.1);
  BOOST_CHECK_CLOSE_FRACTION(
      series.runs[2].quantities[0].value(),
      l2_error(known + Keys{"grid.n=96", "equation.exact=sin(pi*x)*sin(pi*y)"}), 0.15);
}

BOOST_AUTO_TEST_SUITE_END()
