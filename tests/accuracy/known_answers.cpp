// Each case stands for a kind of fault that immersed-boundary solvers are prone to.
#include <numbers>

#include "support.hpp"

namespace {

const Keys plane{"grid.box=-1 1 -1 1", "parameters.r=hypot(x, y)"};
const Keys x_drop{"face.xmin.type=dirichlet", "face.xmax.type=dirichlet", "face.xmax.g=1"};

std::vector<std::string> families_and_auto() {
  std::vector<std::string> all = families;
  all.emplace_back("boundary.strategy=auto");
  return all;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(known_answers)

BOOST_AUTO_TEST_CASE(nodes_on_or_next_to_the_boundary) {
  for (const std::string& strategy : families) {
    for (const Keys& condition : conditions) {
      std::vector<double> errors;
      for (const double e : {0.0, 1e-15, -1e-15, 1e-12, -1e-12, 1e-8, -1e-8, 1e-4, -1e-4}) {
        const Measures m =
            measured(plane + condition +
                     Keys{strategy, key("parameters.e", e), "grid.n=40", "geometry.phi=r - 0.5 - e",
                          "equation.c=1", "equation.exact=exp(x)*cos(y)"});
        errors.push_back(m.error->l2);
        BOOST_CHECK_LE(m.iterations, 14);
      }
      const auto [best, worst] = std::minmax_element(errors.begin(), errors.end());
      BOOST_TEST_CONTEXT(strategy << ' ' << condition[0]) {
        BOOST_CHECK_LT(*worst, 5e-3);
        BOOST_CHECK_LT(*worst, 5 * *best);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_boundary_along_grid_lines) {
  for (const std::string& strategy : families_and_auto()) {
    const Keys square{strategy,
                      "grid.box=0 1 0 1",
                      "grid.n=10",
                      "geometry.phi=max(abs(x - 0.5), abs(y - 0.5)) - 0.4",
                      "boundary.type=dirichlet",
                      "equation.exact=x - y",
                      "solver.tolerance=1e-14"};
    BOOST_CHECK_SMALL(measured(square).error->linf, 1e-12);
    BOOST_CHECK_SMALL(solved(square + Keys{"grid.n=160"}).summary.volume - 0.64, 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(units_do_not_matter) {
  for (const char* strategy : {"uniform", "normalized-alpha0", "cut-cell", "least-squares"}) {
    // On this grid no node is within rounding of the boundary, or of a tie between partners.
    const Keys base =
        bean + Keys{std::string("boundary.strategy=") + strategy, "grid.box=-1.013 1 -1 1.013"};
    const Solution expected = solved(base);
    for (const Keys& restated :
         {Keys{"geometry.phi=1e-8*(0.8*x^2 + (y + 1.4*x^2)^2 - R^2)"},
          Keys{"geometry.phi=1e8*(0.8*x^2 + (y + 1.4*x^2)^2 - R^2)"},
          Keys{"equation.k=1e-20", "equation.c=1e-20"},
          Keys{"grid.box=-1.013e-6 1e-6 -1e-6 1.013e-6", "parameters.s=1e6*x", "parameters.t=1e6*y",
               "equation.c=1e12", "geometry.phi=0.8*s^2 + (t + 1.4*s^2)^2 - R^2",
               "equation.exact=sin(K*s)*cos(K*t)"}}) {
      BOOST_TEST_CONTEXT(strategy << ' ' << restated[0]) {
        BOOST_CHECK_SMALL(difference(expected, solved(base + restated)), 1e-7);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_sign_of_phi) {
  BOOST_CHECK(has(refusal([] { solved(plane + Keys{"geometry.phi=1"}); }), "phi < 0"));
  BOOST_CHECK_CLOSE_FRACTION(
      solved(plane + Keys{"geometry.phi=1", "geometry.invert=true"}).summary.volume, 4, 1e-12);
}

BOOST_AUTO_TEST_CASE(unequal_spacing) {
  for (const std::string& strategy : families_and_auto()) {
    const Measures m =
        measured({strategy, "grid.box=-0.5 0.5 -0.5 0.5", "grid.n=90 30",
                  "geometry.phi=x^2 + y^2 - 0.1764", "equation.f=4", "boundary.type=dirichlet",
                  "boundary.g=0", "equation.exact=0.1764 - x^2 - y^2"});
    BOOST_CHECK_LT(m.error->l2, 3e-3);
    BOOST_CHECK_CLOSE_FRACTION(flux(m, "boundary"), -2.216708, 3e-3);
    BOOST_CHECK_LE(m.iterations, 14);
  }
}

BOOST_AUTO_TEST_CASE(corners) {
  const Summary summary = solved(turned_square + Keys{"grid.n=160"}).summary;
  BOOST_CHECK_EQUAL(summary.strategy, "cut-cell");
  BOOST_CHECK_LT(summary.measures->error->l2, 1e-3);
  BOOST_CHECK_GT(
      fitted_order({40, 80, 160}, [](const Keys& n) { return l2_error(turned_square + n); }), 1.85);
  BOOST_CHECK(warns_of(solved(turned_square + Keys{families[0]}).summary, "corner near"));
}

BOOST_AUTO_TEST_CASE(unresolved_curvature) {
  BOOST_CHECK_LT(l2_error(flower), 0.05);
  BOOST_CHECK(warns_of(solved(flower + Keys{families[0]}).summary, "does not resolve"));
}

BOOST_AUTO_TEST_CASE(robin_signs) {
  for (const std::string& strategy : families) {
    const Measures m =
        measured(plane + Keys{strategy, "grid.n=80", "geometry.phi=r - 0.5", "equation.k=2",
                              "equation.f=8", "boundary.type=robin", "boundary.a=4", "boundary.g=0",
                              "equation.exact=0.75 - r^2"});
    BOOST_CHECK_LT(m.error->l2, 2e-3);
    BOOST_CHECK_CLOSE_FRACTION(flux(m, "boundary"), -2 * std::numbers::pi, 3e-3);
  }
}

BOOST_AUTO_TEST_CASE(pure_neumann_data_is_solved_or_refused) {
  for (const std::string& strategy : families) {
    const Keys disc = plane + Keys{strategy, "grid.n=160", "geometry.phi=r - 0.7", "equation.f=-4",
                                   "output.probes=0 0; 0.5 0"};
    const Summary summary = solved(disc + Keys{"boundary.g=1.4"}).summary;
    BOOST_CHECK_SMALL(summary.measures->probes[0].u + 0.245, 3e-4);
    BOOST_CHECK_SMALL(summary.measures->probes[1].u - 0.005, 3e-4);
    BOOST_CHECK_SMALL(summary.measures->mean, 1e-12);
    BOOST_CHECK(summary.warnings.empty());
    const std::string message = refusal([&] { solved(disc); });
    BOOST_CHECK_MESSAGE(has(message, "imbalance is -6.15"), message);
    BOOST_CHECK(warns_of(solved(disc + Keys{"boundary.g=1.405"}).summary, "imbalance"));
  }
}

BOOST_AUTO_TEST_CASE(compatibility_is_judged_piece_by_piece) {
  const Keys two = plane + Keys{"geometry.phi=hypot(abs(x) - 0.5, y) - 0.3"};
  BOOST_CHECK(has(refusal([&] { solved(two + Keys{"equation.f=x"}); }), "incompatible"));
  const Summary summary = solved(two + Keys{"equation.exact=x^2*y + x"}).summary;
  BOOST_CHECK_EQUAL(summary.floating_pieces, 2);
  BOOST_CHECK_LT(summary.measures->error->l2, 3e-3);
}

BOOST_AUTO_TEST_CASE(the_flux_of_a_stiff_robin_condition) {
  for (const std::string& strategy : families) {
    for (const double a : {1e2, 1e4, 1e12}) {
      const Measures m =
          measured(plane + Keys{strategy, "grid.n=60", "geometry.phi=r - 0.8", "equation.f=1",
                                "boundary.type=robin", key("boundary.a", a)});
      BOOST_CHECK_CLOSE_FRACTION(flux(m, "boundary"), -0.64 * std::numbers::pi, 2e-3);
      BOOST_CHECK_CLOSE_FRACTION(m.max, 0.16 + 0.4 / a, 5e-3);
    }
  }
}

BOOST_AUTO_TEST_CASE(data_that_jumps_is_conserved_or_warned_of) {
  const Keys disc = plane + Keys{"grid.n=100", "geometry.phi=r - 0.8", "equation.f=1"};
  const Keys jump_in_k{"boundary.type=robin", "boundary.a=1", "equation.k=if(x < 0.3, 1, 1000)"};
  const Keys junction{"boundary.hot.where=x > 0.6", "boundary.hot.type=dirichlet"};
  for (const Keys& jump : {jump_in_k, junction}) {
    const Summary summary = solved(disc + jump).summary;
    BOOST_CHECK_EQUAL(summary.strategy, "cut-cell");
    BOOST_CHECK(summary.warnings.empty());
    double outflow = 0;
    for (const auto& [name, value] : summary.measures->flux) outflow -= value;
    BOOST_CHECK_CLOSE_FRACTION(outflow, 0.64 * std::numbers::pi, 1e-3);
  }
  BOOST_CHECK(warns_of(solved(disc + jump_in_k + Keys{families[0]}).summary, "a jump in k"));
  BOOST_CHECK_CLOSE_FRACTION(measured(disc + junction + Keys{families[0]}).mean,
                             measured(disc + junction + Keys{"grid.n=800"}).mean, 0.03);
  const Keys narrow{families[0],     "grid.n=129",
                    "equation.f=0",  "boundary.type=robin",
                    "boundary.a=1",  "boundary.p.where=x > 0 && abs(y) < 0.02",
                    "boundary.p.g=1"};
  BOOST_CHECK(warns_of(solved(disc + narrow).summary, "fluxes miss the sources"));
  BOOST_CHECK(warns_of(solved(disc + Keys{"equation.c=1e5", "boundary.type=dirichlet"}).summary,
                       "boundary layer"));
}

BOOST_AUTO_TEST_CASE(a_small_electrode) {
  const Keys coaxial = plane + Keys{"grid.n=250",
                                    "geometry.phi=max(0.02 - r, r - 0.9)",
                                    "boundary.type=dirichlet",
                                    "boundary.inner.where=r < 0.5",
                                    "boundary.inner.type=dirichlet",
                                    "boundary.inner.g=1"};
  const Measures m = measured(coaxial);
  BOOST_CHECK_CLOSE_FRACTION(flux(m, "inner"), 1.650576, 3e-3);
  BOOST_CHECK_CLOSE_FRACTION(flux(m, "boundary"), -flux(m, "inner"), 1e-8);
  BOOST_CHECK(warns_of(solved(coaxial + Keys{"boundary.none.where=x > 5"}).summary,
                       "'none' matches no part"));
}

BOOST_AUTO_TEST_CASE(only_the_body_fixes_the_additive_constant) {
  for (const std::string& strategy : families) {
    const Summary summary = solved({strategy, "grid.box=-1 1 -1 1 -1 1", "grid.n=20",
                                    "geometry.phi=0.3 - hypot(x, y, z)", "boundary.type=dirichlet",
                                    "boundary.g=1", "equation.exact=1"})
                                .summary;
    BOOST_CHECK_SMALL(summary.measures->error->linf, 1e-7);
    BOOST_CHECK(warns_of(summary, "insulated"));
  }
}

BOOST_AUTO_TEST_CASE(a_wall_thinner_than_a_cell) {
  const Summary summary =
      solved(plane + x_drop + Keys{"grid.n=32", "geometry.phi=0.005 - abs(x - 0.02)"}).summary;
  BOOST_CHECK(warns_of(summary, "unresolved wall"));
}

/// Perrins, McKenzie and McPhedran (1979), for a square array of cylinders.
BOOST_AUTO_TEST_CASE(effective_conductivity) {
  for (const std::string& strategy : families_and_auto()) {
    for (const auto& [area, expected] :
         {std::pair{0.1, 0.818177}, {0.3, 0.537580}, {0.4, 0.425351}}) {
      const Measures m =
          measured(x_drop + Keys{strategy, key("parameters.A", area), "grid.box=-0.5 0.5 -0.5 0.5",
                                 "grid.n=128", "geometry.phi=sqrt(A/pi) - hypot(x, y)"});
      BOOST_CHECK_CLOSE_FRACTION(flux(m, "xmax"), expected, 1e-3);
      BOOST_CHECK_CLOSE_FRACTION(m.transport->effective_conductivity, expected, 1e-3);
      BOOST_CHECK_CLOSE_FRACTION(m.transport->tortuosity.value(), (1 - area) / expected, 1e-3);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
