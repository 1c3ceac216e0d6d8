// The error estimate, and the laws that each solution is checked against.
#include <numbers>
#include <phifd/simulation.hpp>

#include "support.hpp"

namespace {

const Keys estimated{"output.estimate=true"};
const Keys coaxial = plane + Keys{"geometry.phi=max(inner - r, r - 0.9)",
                                  "parameters.inner=0.3",
                                  "boundary.type=dirichlet",
                                  "boundary.inner.where=r < 0.5",
                                  "boundary.inner.type=dirichlet",
                                  "boundary.inner.g=1"};
const Keys walled_square{
    "grid.box=0 1 0 1",         "geometry.phi=-1",          "equation.f=1",
    "face.xmin.type=dirichlet", "face.xmax.type=dirichlet", "face.ymin.type=dirichlet",
    "face.ymax.type=dirichlet"};

std::string failure_of(const Keys& keys) {
  try {
    solved(keys);
  } catch (const NumericalError& error) {
    return error.what();
  }
  return "it was solved";
}

/// cut-cell, but it overstates the fluxes of its rows.
struct Exaggerating : BoundaryStrategy {
  struct Inflated : Rows {
    explicit Inflated(Rows& to) : rows(to) {}
    void write(Row& row) override { rows.write(row); }
    void mark(const Node& node, const std::string& name) override { rows.mark(node, name); }
    void add_known_volume(double volume, double u) override { rows.add_known_volume(volume, u); }
    void add_flux(Surface surface, double constant, std::span<const Term> terms) override {
      for (int copy = 0; copy < 20; ++copy) rows.add_flux(surface, constant, terms);
    }
    Rows& rows;
  };
  StrategyTraits traits(const Grid& grid, const Equation& equation) const override {
    return inner.object->traits(grid, equation);
  }
  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    Inflated inflated(rows);
    inner.object->assemble(domain, equation, slab, inflated);
  }
  Named<BoundaryStrategy> inner = Registry().create<BoundaryStrategy>("cut-cell");
};

Summary exaggerated(const Keys& keys) {
  Problem problem = problem_of(keys + Keys{families[1]});
  problem.strategy.object = std::make_shared<Exaggerating>();
  return solve(problem).summary;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(estimates)

BOOST_AUTO_TEST_CASE(each_estimate_is_near_its_true_error) {
  // u = sin πx sin πy, whose errors are smooth enough for the estimates to be sharp.
  const double pi = std::numbers::pi;
  for (const char* n : {"grid.n=64", "grid.n=61"}) {
    const Measures m = measured(
        walled_square + estimated +
        Keys{n, "equation.f=", "equation.exact=sin(pi*x)*sin(pi*y)", "output.probes=0.3 0.4"});
    const Estimate& e = m.estimate.value();
    BOOST_CHECK_CLOSE_FRACTION(e.l2, m.error->l2, 0.1);
    BOOST_CHECK_CLOSE_FRACTION(e.mean, std::abs(m.mean - 4 / (pi * pi)), 0.1);
    BOOST_CHECK_CLOSE_FRACTION(e.flux[0].second, std::abs(flux(m, "xmin") + 2), 0.1);
    BOOST_CHECK_CLOSE_FRACTION(
        e.probes[0], std::abs(m.probes[0].u - std::sin(0.3 * pi) * std::sin(0.4 * pi)), 0.5);
  }
  const Measures array = measured(
      drop + estimated + Keys{"geometry.phi=sqrt(0.3/pi) - hypot(x - 0.5, y - 0.5)", families[1]});
  BOOST_CHECK_CLOSE_FRACTION(array.estimate->effective_conductivity.value(),
                             std::abs(array.transport->effective_conductivity - 0.537580), 0.5);
  for (const Keys& keys : {ball + Keys{"grid.n=48"}, bean + Keys{families[2], "grid.n=160"}}) {
    const Measures m = measured(keys + estimated);
    BOOST_CHECK_SMALL(std::log(m.estimate->l2 / m.error->l2), std::log(3));
  }
}

BOOST_AUTO_TEST_CASE(the_library_estimates_only_when_asked) {
  BOOST_CHECK(!measured(coaxial).estimate);
  const Simulation simulation(problem_of(coaxial));
  const Estimate once = solve_with_estimate(simulation).summary.measures->estimate.value();
  const Estimate twice =
      solve_with_estimate(simulation, {.g = {{"inner", 2}}}).summary.measures->estimate.value();
  BOOST_CHECK_CLOSE_FRACTION(twice.mean, 2 * once.mean, 1e-2);
}

BOOST_AUTO_TEST_CASE(what_is_unresolved_is_warned_of) {
  const Keys weak = plane + Keys{"geometry.phi=r - 0.7", "boundary.type=robin", "boundary.a=0.01",
                                 "equation.exact=cos(3*x)"};
  BOOST_CHECK(warns_of(solved(weak).summary, "off the exact solution"));
  BOOST_CHECK(warns_of(solved(weak + estimated).summary, "the estimated error"));
  BOOST_CHECK(warns_of(
      solved(coaxial + estimated + Keys{"parameters.inner=0.01", "output.probes=0.01 0"}).summary,
      "the gradient at (0.01, 0)"));
  const Keys layer = plane + Keys{"geometry.phi=r - 0.8", "equation.c=1e5",
                                  "boundary.type=dirichlet", "boundary.g=1"};
  BOOST_CHECK(warns_of(solved(layer + estimated).summary, "the estimated error"));
  for (const Keys& data : {Keys{"equation.c=1e6"}, Keys{"equation.c=1e6", "equation.f=1e6"}})
    BOOST_CHECK(
        warns_of(solved(drop + estimated + data).summary, "the estimated error of the flux"));
  const Keys speck = plane + Keys{"grid.n=20", "geometry.phi=hypot(x - 0.1, y - 0.1) - 0.06",
                                  "equation.c=1", "equation.f=1", families[0]};
  BOOST_CHECK(warns_of(solved(speck + estimated).summary, "the errors are unknown"));
  BOOST_CHECK(
      solved(coaxial + estimated + Keys{"output.probes=0.3 0; 0.5 0.1"}).summary.warnings.empty());
}

BOOST_AUTO_TEST_CASE(the_grid_is_refined_until_the_accuracy_is_met) {
  for (const double goal : {1e-3, 1e-5}) {
    const Summary summary = solved(coaxial + Keys{"grid.n=20", key("grid.accuracy", goal)}).summary;
    const double error =
        std::abs(flux(*summary.measures, "inner") / (2 * std::numbers::pi / std::log(3)) - 1);
    BOOST_CHECK_LT(error, 2 * goal);
    BOOST_CHECK_LE(summary.measures->estimate->l2, goal);
    BOOST_CHECK_LT(summary.grid.cells(0), 10 / std::sqrt(goal));
  }
  const Keys singular =
      plane + Keys{"geometry.phi=r - 0.8", "equation.f=1", "boundary.cold.where=x > 0.1",
                   "boundary.cold.type=dirichlet", "grid.n=16"};
  const std::string message = failure_of(singular + Keys{"grid.accuracy=1e-12"});
  BOOST_CHECK_MESSAGE(has(message, "out of reach") && has(message, "the estimated error of"),
                      message);
}

BOOST_AUTO_TEST_CASE(a_resonance_has_no_solution_and_its_neighbours_are_warned_of) {
  for (const std::string& strategy : families)
    BOOST_CHECK_MESSAGE(
        has(failure_of(walled_square + Keys{strategy, "grid.n=40", "equation.c=-2*pi^2"}),
            "no solution"),
        strategy);
  BOOST_CHECK(warns_of(solved(walled_square + Keys{"equation.c=-2*pi^2 + 0.02"}).summary,
                       "of a resonance"));
  BOOST_CHECK(solved(walled_square + Keys{"equation.c=-30"}).summary.warnings.empty());
  const Keys waves = plane + Keys{"geometry.phi=r - 0.8", "boundary.type=dirichlet", "boundary.g=1",
                                  "equation.c=-500"};
  BOOST_CHECK(warns_of(solved(waves).summary, "of a resonance"));
}

BOOST_AUTO_TEST_CASE(the_laws_hold_a_strategy_to_account_whatever_it_claims) {
  BOOST_CHECK(warns_of(
      exaggerated(plane + Keys{"geometry.phi=r - 0.8", "equation.f=1", "boundary.type=dirichlet"}),
      "fluxes miss the sources"));
  const Keys channel = drop + Keys{"grid.n=10", "geometry.phi=abs(y - 0.5) - 0.22"};
  BOOST_CHECK(warns_of(exaggerated(channel), "harmonic and the arithmetic mean"));
  BOOST_CHECK(warns_of(exaggerated(channel + Keys{"equation.k=1 + x"}),
                       "harmonic and the arithmetic mean"));
}

BOOST_AUTO_TEST_SUITE_END()
