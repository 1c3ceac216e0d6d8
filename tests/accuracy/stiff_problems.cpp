// Where a small residual says little about the fluxes.
#include <numbers>

#include "support.hpp"

namespace {

// The square root of the tolerance, of the inflow and the outflow together.
constexpr double promised = 2e-5;

const std::vector<Keys> solver_choices{{}, {"solver.plugin=umfpack"}};

void check_conductivity(const Keys& keys, double expected) {
  for (const Keys& solver : solver_choices) {
    BOOST_TEST_CONTEXT(keys.back() << (solver.empty() ? "" : " directly")) {
      const Summary summary = solved(drop + keys + solver).summary;
      const Measures& m = summary.measures.value();
      BOOST_CHECK_CLOSE_FRACTION(m.transport.value().effective_conductivity, expected, promised);
      BOOST_CHECK_CLOSE_FRACTION(flux(m, "xmin"), -flux(m, "xmax"), promised);
      BOOST_CHECK(summary.warnings.empty());
      BOOST_CHECK_LE(m.iterations, 60);
    }
  }
}

/// Claims to have worked, and leaves NaN.
struct Broken : LinearSolver {
  void set_up(const LinearSystem& /*system*/) override {}
  Index solve(std::span<const double> /*b*/, std::span<double> x,
              const Stopping& /*stopping*/) override {
    std::fill(x.begin(), x.end(), NAN);
    return 1;
  }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(stiff_problems)

BOOST_AUTO_TEST_CASE(contrasts_up_to_1e12) {
  check_conductivity({"equation.k=if(x < 0.5, 5e-3, 5.8e7)"}, 2 / (200 + 1 / 5.8e7));
  for (const double k : {1e-12, 1e-6, 1e3, 1e6, 1e12}) {
    check_conductivity({"equation.k=if(x < 0.5, 1, inner)", key("parameters.inner", k)},
                       2 / (1 + 1 / k));
    check_conductivity({"equation.k=if(0.3 < x < 0.7, inner, 1)", key("parameters.inner", k)},
                       1 / (0.6 + 0.4 / k));
  }
  check_conductivity({"grid.box=0 1 0 1 0 1", "grid.n=20", "face.zmin.g=0", "face.zmax.g=0",
                      "equation.k=if(0.3 < x < 0.7, 1e12, 1)"},
                     1 / 0.6);
}

BOOST_AUTO_TEST_CASE(many_inclusions_of_any_contrast) {
  const Keys spots =
      drop + Keys{"grid.n=200", "equation.k=if(sin(37*x + 1)*sin(41*y) > 0.6, inner, 1)"};
  for (const double k : {1e-12, 1e12}) {
    const Measures m = measured(spots + Keys{key("parameters.inner", k)});
    const Measures milder =
        measured(spots + Keys{"solver.plugin=umfpack", key("parameters.inner", std::sqrt(k))});
    BOOST_CHECK_CLOSE_FRACTION(flux(m, "xmax"), flux(milder, "xmax"), 1e-3);
    BOOST_CHECK_CLOSE_FRACTION(flux(m, "xmin"), -flux(m, "xmax"), promised);
    BOOST_CHECK_LE(m.iterations, 60);
  }
}

BOOST_AUTO_TEST_CASE(cells_stretched_ten_thousand_to_one) {
  check_conductivity({"grid.n=128 128", "grid.box=0 10000 0 1"}, 1);
  check_conductivity({"grid.n=128 128", "grid.box=0 1 0 10000"}, 1);
  check_conductivity(
      {"grid.n=24 24 24", "face.zmin.g=0", "face.zmax.g=0", "grid.box=0 10000 0 1 0 100"}, 1);
}

BOOST_AUTO_TEST_CASE(a_region_that_only_weak_conductances_tie_down) {
  const Keys rings = plane + Keys{"geometry.phi=max(0.2 - r, r - 0.9)",
                                  "boundary.type=dirichlet",
                                  "boundary.inner.where=r < 0.5",
                                  "boundary.inner.type=dirichlet",
                                  "boundary.inner.g=1",
                                  "equation.k=if(0.4 < r < 0.6, ring, 1)",
                                  "grid.n=256"};
  for (const Keys& solver : solver_choices) {
    for (const double k : {1e-12, 1e10, 1e12}) {
      const Measures m = measured(rings + solver + Keys{key("parameters.ring", k)});
      BOOST_CHECK_CLOSE_FRACTION(flux(m, "inner"),
                                 2 * std::numbers::pi / (std::log(3) + std::log(1.5) / k), 8e-3);
      BOOST_CHECK_CLOSE_FRACTION(flux(m, "boundary"), -flux(m, "inner"), promised);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_smallest_c_or_a_fixes_the_additive_constant) {
  const Keys bead{"grid.box=-1.2e-6 1.2e-6 -1.2e-6 1.2e-6",
                  "geometry.phi=hypot(x, y) - 1e-6",
                  "equation.k=400",
                  "boundary.type=robin",
                  "boundary.a=10",
                  "boundary.g=3000"};
  for (const std::string& strategy : families) {
    BOOST_CHECK_CLOSE_FRACTION(measured(bead + Keys{strategy}).min, 300, 1e-8);
    for (const double weak : {1e-4, 1e-9, 1e-60}) {
      const Keys disc = plane + Keys{strategy, "geometry.phi=r - 0.8", "equation.f=1"};
      BOOST_CHECK_CLOSE_FRACTION(measured(disc + Keys{key("equation.c", weak)}).mean, 1 / weak,
                                 1e-7);
      const Measures cooled = measured(disc + Keys{"boundary.type=robin", key("boundary.a", weak)});
      BOOST_CHECK_CLOSE_FRACTION(cooled.mean, 0.4 / weak, 1e-3);
      BOOST_CHECK_CLOSE_FRACTION(flux(cooled, "boundary"), -0.64 * std::numbers::pi, 1e-3);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_large_offset_does_not_drown_the_flux) {
  check_conductivity({"face.xmin.g=1e6", "face.xmax.g=1e6 + 1"}, 1);
}

BOOST_AUTO_TEST_CASE(one_ampere_through_copper_at_230_volts) {
  for (const std::string& strategy : families) {
    BOOST_TEST_CONTEXT(strategy) {
      const Keys bar{
          "grid.box=0 1 0 1", "grid.n=64",      "geometry.phi=-1", "face.xmin.type=dirichlet",
          "face.xmin.g=230",  "equation.k=6e7", strategy};
      BOOST_CHECK_CLOSE(flux(measured(bar + Keys{"face.xmax.g=1"}), "xmin"), -1, 0.1);
      const Measures terminal = measured(
          bar + Keys{"face.xmax.type=floating", "face.xmax.total=1", "equation.k=6e7*(2 + x)"});
      BOOST_CHECK_CLOSE(flux(terminal, "xmin"), -1, 0.1);
      BOOST_CHECK_CLOSE(flux(terminal, "xmax"), 1, 0.1);
      BOOST_CHECK_SMALL(flux(measured(bar), "xmin"), 1e-3);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_stalled_default_solver_is_relieved) {
  const Keys waves = plane + Keys{"geometry.phi=r - 0.8", "boundary.type=dirichlet", "boundary.g=1",
                                  "equation.c=-500"};
  const Solution relieved = solved(waves);
  BOOST_CHECK(warns_of(relieved.summary, "multigrid stalled"));
  BOOST_CHECK_SMALL(difference(relieved, solved(waves + Keys{"solver.plugin=eigen-lu"})), 1e-8);
  BOOST_CHECK_NE(relieved.summary.solver, "multigrid");
  BOOST_CHECK_THROW(solved(waves + Keys{"solver.plugin=multigrid"}), NumericalError);
}

BOOST_AUTO_TEST_CASE(a_breakdown_is_told_in_words) {
  Problem problem = problem_of(bean + Keys{"solver.plugin=multigrid"});
  problem.solver.object = std::make_shared<Broken>();
  BOOST_CHECK_EXCEPTION(solve(problem), NumericalError, [](const NumericalError& error) {
    return has(error.what(), "broke down") && !has(error.what(), "nan");
  });
}

BOOST_AUTO_TEST_SUITE_END()
