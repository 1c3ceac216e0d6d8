// Data that jumps or peaks within a cell.
#include <numbers>
#include <phifd/simulation.hpp>

#include "support.hpp"

namespace {

const Keys grounded_disc = plane + Keys{"geometry.phi=r - 0.9", "boundary.type=dirichlet"};

double conductivity(const Keys& keys) {
  const Summary summary = solved(drop + keys).summary;
  for (const std::string& warning : summary.warnings) BOOST_ERROR(keys.back() << ": " << warning);
  const Measures& m = summary.measures.value();
  BOOST_CHECK_CLOSE_FRACTION(flux(m, "xmin"), -flux(m, "xmax"), 1e-6);
  return m.transport.value().effective_conductivity;
}

/// u of a unit point source in `grounded_disc`, by the method of images.
double green(const Point& source, const Point& at) {
  const Point image = 0.81 / dot(source, source) * source;
  return std::log(norm(at - image) * norm(source) / 0.9 / norm(at - source)) /
         (2 * std::numbers::pi);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(rough_data)

BOOST_AUTO_TEST_CASE(layers_along_an_axis_are_exact_however_thin) {
  BOOST_CHECK_CLOSE_FRACTION(conductivity({"equation.k=if(abs(x - 0.5) > 0.49, 100, 1)"}),
                             1 / 0.9802, 1e-7);
  BOOST_CHECK_CLOSE_FRACTION(
      conductivity({"grid.box=0 0.1 0 0.003", "equation.k=if(abs(x - 0.05) < 25e-6, 0.25, 340)"}),
      0.1 / (0.09995 / 340 + 5e-5 / 0.25), 1e-7);
  for (const Keys& box : {Keys{"grid.n=37"}, Keys{"grid.box=0 1 0 1 0 1", "grid.n=12",
                                                  "face.zmin.g=0", "face.zmax.g=0"}}) {
    for (const double w : {0.1, 1e-3, 1e-8}) {
      const Keys layer = box + Keys{key("parameters.w", w)};
      BOOST_CHECK_CLOSE_FRACTION(
          conductivity(layer + Keys{"equation.k=if(1/3 < x < 1/3 + w, w, 1)"}), 1 / (2 - w), 1e-6);
      BOOST_CHECK_CLOSE_FRACTION(
          conductivity(layer + Keys{"equation.k=if(0.7 < y < 0.7 + w, 1/w, 1)"}), 2 - w, 1e-6);
    }
  }
  // Smooth, and yet far thinner than a cell.
  const double peak = 1e-4 * std::sqrt(std::numbers::pi) * 1e4;
  BOOST_CHECK_CLOSE_FRACTION(conductivity({"equation.k=1/(1 + 1e4*exp(-((x - 0.31)/1e-4)^2))"}),
                             1 / (1 + peak), 1e-4);
  BOOST_CHECK_CLOSE_FRACTION(conductivity({"equation.k=1 + 1e4*exp(-((y - 0.31)/1e-4)^2)"}),
                             1 + peak, 1e-4);
  // Many to a cell.
  BOOST_CHECK_CLOSE_FRACTION(conductivity({"grid.n=8", "equation.k=if(sin(100*pi*x) > 0, 10, 1)"}),
                             20.0 / 11, 1e-6);
}

BOOST_AUTO_TEST_CASE(a_thin_layer_holds_in_cut_cells_and_beside_a_condition) {
  BOOST_CHECK_CLOSE_FRACTION(conductivity({"geometry.phi=abs(y - 0.5) - 0.2061",
                                           "equation.k=if(abs(x - 0.4) < 5e-7, 1e-6, 1)"}),
                             0.4122 / 2, 1e-5);
  const Measures coated =
      measured(drop + Keys{"geometry.phi=x - 0.803", "boundary.type=dirichlet", "boundary.g=1",
                           "equation.k=if(0.8029 < x < 0.80291, 1e-5, 1)"});
  BOOST_CHECK_CLOSE_FRACTION(flux(coated, "boundary"), 1 / 1.80299, 1e-5);
  const Measures ring =
      measured(plane + Keys{"geometry.phi=max(0.2 - r, r - 0.9)", "boundary.type=dirichlet",
                            "boundary.inner.where=r < 0.5", "boundary.inner.type=dirichlet",
                            "boundary.inner.g=1", "equation.k=if(abs(r - 0.5) < 5e-6, 1e-5, 1)"});
  BOOST_CHECK_CLOSE_FRACTION(flux(ring, "inner"), 2 * std::numbers::pi / (std::log(4.5) + 2), 0.01);
}

BOOST_AUTO_TEST_CASE(a_thin_oblique_conductor_is_warned_of) {
  BOOST_CHECK(
      warns_of(solved(drop + Keys{"equation.k=if(abs(y - 0.3 - 0.37*x) < 1e-4, 1e4, 1)"}).summary,
               "a good conductor"));
}

BOOST_AUTO_TEST_CASE(what_edges_cannot_represent_is_warned_of_and_nothing_else) {
  const Keys skin =
      plane + Keys{"geometry.phi=r - 0.8", "boundary.g=x", "equation.k=if(r > 0.799, 1e4, 1)"};
  BOOST_CHECK(warns_of(solved(skin).summary, "a good conductor"));
  BOOST_CHECK(warns_of(
      solved(drop + Keys{"grid.n=16", "equation.k=if(sin(32*pi*x)*sin(32*pi*y) > 0, 100, 1)"})
          .summary,
      "finer than the cells"));
  const Keys wire{"grid.box=0 1 0 1 0 1", "grid.n=12", "face.zmin.g=0", "face.zmax.g=0",
                  "equation.k=if(hypot(y - 0.41, z - 0.31) < 1e-3, 1e8, 1)"};
  BOOST_CHECK_CLOSE_FRACTION(conductivity(wire), 1 + 100 * std::numbers::pi, 2e-3);
}

BOOST_AUTO_TEST_CASE(a_smooth_dip_in_k_is_a_peak_in_resistance) {
  BOOST_CHECK_CLOSE_FRACTION(conductivity({"equation.k=1e-6 + tanh((x - 0.4137)/1e-3)^2"}),
                             1 / (1 + std::numbers::pi), 1e-3);
  BOOST_CHECK_CLOSE_FRACTION(conductivity({"grid.n=16", "equation.k=1 + 0.99*sin(64*pi*x)"}),
                             std::sqrt(1 - 0.99 * 0.99), 1e-5);
}

BOOST_AUTO_TEST_CASE(a_coating_on_a_curved_boundary_adds_its_resistance) {
  const Keys disc = plane + Keys{"geometry.phi=r - 0.8", "equation.f=1", "output.probes=0 0",
                                 "equation.k=if(r > 0.8 - t, t, 1)"};
  // The last is a quarter of a cell thick, where many nodes lie in it and the order is 1.
  for (const auto& [t, error] : {std::pair{1e-7, 1e-3}, {1e-4, 0.01}, {1e-3, 0.01}, {4e-3, 0.03}}) {
    const double coated = std::pow(0.8 - t, 2) / 4 + (0.64 - std::pow(0.8 - t, 2)) / (4 * t);
    const Keys keys = disc + Keys{key("parameters.t", t)};
    BOOST_CHECK_CLOSE_FRACTION(measured(keys + Keys{"boundary.type=dirichlet"}).probes[0].u, coated,
                               error);
    BOOST_CHECK_CLOSE_FRACTION(
        measured(keys + Keys{"boundary.type=robin", "boundary.a=1"}).probes[0].u, coated + 0.4,
        error);
  }
}

BOOST_AUTO_TEST_CASE(oblique_sheets_skins_and_disguised_specks_keep_their_totals) {
  const auto total = [](const std::string& f) {
    return -flux(measured(grounded_disc + Keys{"grid.n=64", families[1], "equation.f=" + f}),
                 "boundary");
  };
  BOOST_CHECK_CLOSE_FRACTION(total("1e6*(abs(0.6*x + 0.8*y) < 1e-6)"), 3.6, 3e-3);
  BOOST_CHECK_CLOSE_FRACTION(total("1e6*(r > 0.9 - 1e-6)"), 1.8 * std::numbers::pi, 3e-3);
  BOOST_CHECK_CLOSE_FRACTION(total("1e8*(x*x - 0.6*x + 0.09 + y*y < 1e-8)"), std::numbers::pi,
                             0.02);
}

BOOST_AUTO_TEST_CASE(a_source_stays_on_its_side_of_a_barrier) {
  const Measures m =
      measured(drop + Keys{"face.xmax.g=0", "equation.k=if(abs(x - 0.4137) < 5e-7, 1e-12, 1)",
                           "source.a.total=1", "source.a.at=0.412 0.5"});
  BOOST_CHECK_CLOSE_FRACTION(flux(m, "xmin"), -1, 1e-3);
}

BOOST_AUTO_TEST_CASE(narrow_robin_data_counts_in_full) {
  // u(0) is the mean of g/a around the circle.
  const Measures m = measured(plane + Keys{"geometry.phi=r - 0.8", "boundary.type=robin",
                                           "boundary.a=1", "output.probes=0 0",
                                           "boundary.g=1e4*(abs(y - 0.1037) < 1e-4 && x > 0)"});
  BOOST_CHECK_CLOSE_FRACTION(m.probes[0].u,
                             1 / std::sqrt(0.64 - 0.1037 * 0.1037) / std::numbers::pi, 0.01);
}

BOOST_AUTO_TEST_CASE(a_round_inclusion_is_accurate_and_not_warned_of) {
  // Rayleigh's multipoles, for a square array of fraction 0.3.
  const Keys disc{"output.estimate=true",
                  "parameters.inside=hypot(x - 0.5, y - 0.5) < sqrt(0.3/pi)"};
  BOOST_CHECK_CLOSE_FRACTION(conductivity(disc + Keys{"equation.k=if(inside, 10, 1)"}), 1.65203601,
                             1e-3);
  BOOST_CHECK_CLOSE_FRACTION(conductivity(disc + Keys{"equation.k=if(inside, 1e6, 1)"}), 1.86018831,
                             2e-4);
}

BOOST_AUTO_TEST_CASE(a_source_delivers_its_total_however_small) {
  const Keys off_centre{"parameters.d=hypot(x - 0.2013, y - 0.1)", "output.probes=-0.3 0"};
  for (const std::string& strategy : families) {
    for (const Keys& source :
         {Keys{"equation.f=(d < 0.05)/(pi*0.05^2)"}, Keys{"equation.f=(d < 1e-6)/(pi*1e-12)"},
          Keys{"equation.f=exp(-d^2/(2*0.002^2))/(2*pi*0.002^2)"},
          Keys{"equation.f=exp(-d^2/(2*0.015^2))/(2*pi*0.015^2)"},
          Keys{"source.a.total=1", "source.a.at=0.2013 0.1"},
          Keys{"source.a.total=1", "source.a.where=d < 1e-3"}}) {
      BOOST_TEST_CONTEXT(strategy << ' ' << source.back()) {
        const Measures m = measured(grounded_disc + off_centre + source + Keys{strategy});
        BOOST_CHECK_CLOSE_FRACTION(flux(m, "boundary"), -1, 3e-4);
        BOOST_CHECK_CLOSE_FRACTION(m.probes[0].u, green({0.2013, 0.1}, {-0.3, 0}), 5e-4);
      }
    }
  }
  const Keys in_a_ball{"grid.box=-1 1 -1 1 -1 1", "grid.n=24", "geometry.phi=hypot(x, y, z) - 0.7",
                       "boundary.type=dirichlet",
                       "equation.f=(hypot(x - 0.1, y, z - 0.03) < 1e-3)/(4/3*pi*1e-9)"};
  BOOST_CHECK_CLOSE_FRACTION(flux(measured(in_a_ball), "boundary"), -1, 2e-3);
}

BOOST_AUTO_TEST_CASE(total_sources_are_exact_at_the_boundary_and_on_the_box) {
  const Keys cooled = plane + Keys{"grid.box=-1 1 -0.5 1", "geometry.phi=r - 0.9",
                                   "boundary.type=robin", "boundary.a=1", "face.ymin.g=0"};
  for (const std::string place : {"at=0.9 0", "at=0.1 -0.5", "where=x > 0.7", "where=1",
                                  "where=r > 0.899", "where=y < -0.4999"}) {
    const Summary summary = solved(cooled + Keys{"source.a.total=3", "source.a." + place}).summary;
    BOOST_CHECK_MESSAGE(std::abs(flux(*summary.measures, "boundary") + 3) < 1e-6,
                        place << ": " << flux(*summary.measures, "boundary"));
  }
  const Keys pair = plane + Keys{"geometry.phi=r - 0.9", "source.in.total=1", "source.in.at=0.3 0",
                                 "source.out.total=-1", "source.out.where=hypot(x + 0.3, y) < 0.1"};
  BOOST_CHECK(solved(pair).summary.warnings.empty());
}

BOOST_AUTO_TEST_CASE(a_source_that_is_nowhere_is_refused) {
  const auto fault = [](const Keys& keys) {
    return refusal([&] { solved(grounded_disc + keys); });
  };
  BOOST_CHECK(has(fault({"source.a.total=1", "source.a.at=0.9 0.9"}),
                  "source.a.at: (0.9, 0.9) lies outside the domain"));
  BOOST_CHECK(has(fault({"source.a.total=1", "source.a.where=x > 0.95"}), "holds nowhere"));
  BOOST_CHECK(has(fault({"source.a.total=1"}), "either `at`"));
  BOOST_CHECK(has(fault({"source.a.total=1", "source.a.at=0 0 0"}), "expected 2 coordinates"));
  BOOST_CHECK(has(fault({"source.a.at=0 0"}), "source.a.total is missing"));
  BOOST_CHECK(has(fault({"source.total=1"}), "[source.heater]"));
}

BOOST_AUTO_TEST_CASE(thin_sheets_of_f_and_c_count_in_full) {
  const Keys sheet = drop + Keys{"parameters.sheet=1e7*(abs(x - 0.3) < 5e-8)"};
  BOOST_CHECK_CLOSE_FRACTION(
      flux(measured(sheet + Keys{"face.xmax.g=0", "equation.f=sheet"}), "xmin"), -0.7, 1e-6);
  // u has a kink there: u(0.3) = 0.3 s, and its slope is s before and 1.3 s after.
  BOOST_CHECK_CLOSE_FRACTION(flux(measured(sheet + Keys{"equation.c=sheet"}), "xmin"), -1 / 1.21,
                             3e-3);
}

BOOST_AUTO_TEST_CASE(a_narrow_heater_delivers_its_total) {
  for (const std::string& strategy : families) {
    const Measures m =
        measured(drop + Keys{strategy, "face.xmax.g=0", "face.ymax.g=1e4*(abs(x - 0.3) < 5e-5)"});
    BOOST_CHECK_CLOSE_FRACTION(flux(m, "ymax"), 1, 1e-7);
    BOOST_CHECK_CLOSE_FRACTION(flux(m, "xmin"), -0.7, strategy == families[2] ? 0.1 : 1e-6);
  }
  const Measures rim = measured(plane + Keys{"geometry.phi=r - 0.8", "equation.c=1",
                                             "boundary.g=1e3*(y > 0 && abs(x - 0.003) < 5e-4)"});
  BOOST_CHECK_CLOSE_FRACTION(flux(rim, "boundary"), 1, 1e-3);
}

BOOST_AUTO_TEST_CASE(a_jump_in_dirichlet_data_does_not_overshoot) {
  const Keys split = plane + Keys{"geometry.phi=r - 0.3", "boundary.type=dirichlet",
                                  "boundary.g=if(x > 0, 1, -2)"};
  const Measures m = measured(split);
  BOOST_CHECK_LE(m.max, 1 + 1e-9);
  BOOST_CHECK_GE(m.min, -2 - 1e-9);
  const Summary forced = solved(split + Keys{families[0]}).summary;
  BOOST_CHECK(warns_of(forced, "a jump in the boundary data"));
  BOOST_CHECK(warns_of(forced, "maximum principle"));
}

BOOST_AUTO_TEST_CASE(a_callable_is_integrated_from_samples) {
  Problem layered = problem_of(drop);
  layered.equation.k = [](Point p) { return p[0] < 0.3 ? 0.01 : 1; };
  BOOST_CHECK_CLOSE_FRACTION(solve(layered).summary.measures->transport->effective_conductivity,
                             1 / 30.7, 1e-5);
  const Simulation simulation(problem_of(grounded_disc));
  const auto heater = [](Point p) { return norm(p) < 0.05 ? 1 / (0.0025 * std::numbers::pi) : 0; };
  BOOST_CHECK_CLOSE_FRACTION(flux(*simulation.solve({.f = heater}).summary.measures, "boundary"),
                             -1, 2e-3);
  const std::vector<TotalSource> point{{"a", 2, Point{0.1, 0.2}}};
  BOOST_CHECK_CLOSE_FRACTION(
      flux(*simulation.solve({.sources = point}).summary.measures, "boundary"), -2, 1e-6);
}

BOOST_AUTO_TEST_CASE(smooth_data_keeps_its_nodal_values) {
  for (const std::string f : {"sin(9*x)*exp(y)", "hypot(x - 0.003, y)^3",
                              "sin(4*hypot(x - 0.003, y))/hypot(x - 0.003, y)", "exp(-50*r^2)",
                              "cos(3*atan2(y - 0.001, x))*r^3"}) {
    const Problem problem = problem_of(grounded_disc + Keys{"equation.f=" + f});
    const Simulation simulation(problem);
    const Buffer<double> rhs = simulation.right_hand_side();
    const Node node = problem.grid.nearest_node({-0.02, 0});
    PointList point;
    point.add(problem.grid.position(node));
    BOOST_CHECK_MESSAGE(
        rhs[simulation.unknowns().find(node)] == problem.equation.f_at(problem.grid, point)[0], f);
  }
}

BOOST_AUTO_TEST_SUITE_END()
