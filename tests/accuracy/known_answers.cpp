// Each case stands for a kind of fault that immersed-boundary solvers are prone to.
#include <numbers>

#include "support.hpp"

namespace {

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

BOOST_AUTO_TEST_CASE(a_boundary_that_nears_or_touches_the_box) {
  const Summary narrow =
      solved(drop + Keys{"geometry.phi=0.498 - hypot(x - 0.5, y - 0.5)"}).summary;
  BOOST_CHECK_EQUAL(narrow.strategy, "cut-cell");
  BOOST_CHECK_CLOSE_FRACTION(narrow.measures->transport->effective_conductivity, 0.0301, 5e-3);
  const Keys tangent = plane + Keys{"geometry.phi=0.5 - hypot(x - 0.5, y)", "equation.c=1",
                                    "equation.f=1", "face.xmax.type=dirichlet"};
  BOOST_CHECK_CLOSE_FRACTION(measured(tangent + Keys{"grid.n=64"}).mean,
                             measured(tangent + Keys{"grid.n=400"}).mean, 1e-3);
}

BOOST_AUTO_TEST_CASE(a_joint_between_touching_parts_is_no_wall) {
  const Keys parts{
      "grid.box=0 4 0 2",
      "geometry.phi=min(max(1 - x, x - 3, y - top), max(0.5 - x, x - 3.5, 1 - y, y - 1.5))",
      "parameters.top=1",
      "equation.f=1",
      "boundary.type=dirichlet",
      "face.ymin.type=dirichlet",
      "output.probes=2 1"};
  const double overlapping = measured(parts + Keys{"parameters.top=1.2", "grid.n=512"}).probes[0].u;
  // On a line of nodes, of nodes but for rounding, of cell faces, and on none.
  for (const char* grid : {"grid.n=128", "grid.n=196", "grid.n=102", "grid.box=0 4 0 2.013"}) {
    for (const char* strategy : {"boundary.strategy=auto", "boundary.strategy=least-squares"}) {
      const Summary summary = solved(parts + Keys{grid, strategy}).summary;
      BOOST_CHECK_CLOSE_FRACTION(summary.measures->probes[0].u, overlapping, 5e-3);
      BOOST_CHECK_MESSAGE(summary.warnings.empty(), grid << ' ' << strategy);
    }
  }
  const Keys halves = drop + Keys{"geometry.phi=-abs(x + y - 1)"};
  BOOST_CHECK_CLOSE_FRACTION(measured(halves).transport->effective_conductivity, 1, 1e-8);
}

BOOST_AUTO_TEST_CASE(a_stated_face_condition_holds_where_the_shape_ends_on_it) {
  const Keys half = plane + Keys{"grid.box=-1 1 0 1", "geometry.phi=max(r - 0.9, -y)",
                                 "equation.f=4", "boundary.type=dirichlet"};
  for (const std::string& strategy : families_and_auto())
    BOOST_CHECK_CLOSE_FRACTION(measured(half + Keys{strategy, "face.ymin.type=neumann"}).max, 0.81,
                               1e-3);
  BOOST_CHECK_CLOSE_FRACTION(measured(half).max, 0.316, 2e-3);  // unstated, it is the shape's
  const Keys filling = drop + Keys{"geometry.phi=max(abs(x - 0.5), abs(y - 0.5)) - 0.5"};
  BOOST_CHECK_CLOSE_FRACTION(measured(filling).transport->effective_conductivity, 1, 1e-8);
}

BOOST_AUTO_TEST_CASE(the_default_grid_resolves_a_long_box) {
  const Keys channel{"grid.box=0 100 -0.5 0.5", "geometry.phi=abs(y) - 0.4", "equation.f=1",
                     "boundary.type=dirichlet"};
  BOOST_CHECK_CLOSE_FRACTION(measured(channel).max, 0.08, 5e-3);
  for (const std::string box : {"0 1e9 0 1", "0 1 0 30", "0 1 0 1 0 1e-4", "0 1e3 0 1 0 1"}) {
    const Grid grid = problem_of({"grid.box=" + box, "geometry.phi=-1"}).grid;
    for (int axis = 0; axis < grid.dimension(); ++axis) BOOST_CHECK_GE(grid.cells(axis), 16);
    BOOST_CHECK_LT(grid.size(), 700'000);
  }
}

BOOST_AUTO_TEST_CASE(least_squares_copes_with_a_sliver) {
  const Measures m = measured(plane + Keys{families[2], "grid.n=142",
                                           "geometry.phi=0.5764 - hypot(x - 0.4719, y + 0.7633)",
                                           "equation.c=1", "equation.f=1"});
  BOOST_CHECK_CLOSE_FRACTION(m.min, 1, 1e-7);
  BOOST_CHECK_CLOSE_FRACTION(m.max, 1, 1e-7);
}

BOOST_AUTO_TEST_CASE(least_squares_keeps_its_fluxes_at_corners_and_edges) {
  for (const char* order : {"boundary.order=2", "boundary.order=4"}) {
    const Measures cube = measured({families[2], order, "grid.box=-1 1 -1 1 -1 1", "grid.n=16",
                                    "parameters.p=0.8*x + 0.6*y", "parameters.s=0.8*y - 0.6*x",
                                    "parameters.q=0.96*s + 0.28*z", "parameters.w=0.96*z - 0.28*s",
                                    "geometry.phi=max(abs(p), abs(q), abs(w)) - 0.5",
                                    "boundary.top.where=w > 0.5", "boundary.top.g=1",
                                    "boundary.low.where=w < -0.5", "boundary.low.type=dirichlet"});
    BOOST_CHECK_CLOSE_FRACTION(flux(cube, "top"), 1, 1e-6);
    BOOST_CHECK_CLOSE_FRACTION(flux(cube, "low"), -1, 1e-6);
  }
  const Keys lens =
      plane + Keys{families[2], "grid.n=40", "geometry.phi=hypot(abs(x) + 0.3, y - 0.02) - 0.6",
                   "equation.c=1", "boundary.g=1"};
  BOOST_CHECK_CLOSE_FRACTION(flux(measured(lens), "boundary"), 0.8 * std::numbers::pi, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_negative_robin_coefficient) {
  for (const std::string& strategy : families) {
    const Measures m =
        measured(plane + Keys{strategy, "grid.n=64", "geometry.phi=r - 0.8", "equation.f=1",
                              "boundary.type=robin", "boundary.a=-50", "output.probes=0 0"});
    BOOST_CHECK_CLOSE_FRACTION(m.probes[0].u, 0.16 - 0.4 / 50, 5e-3);
  }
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
