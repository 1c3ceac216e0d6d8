#include <numbers>

#include "support.hpp"

namespace {

const Keys smooth_u{"equation.exact=exp(x)*sin(2*y + 0.3) + x^2"};
const Keys varying{"equation.k=2 + sin(2*x)*y", "equation.c=1 + x^2"};

std::vector<Keys> second_order_strategies() {
  return {{families[0]},
          {families[1]},
          {families[1], "boundary.centroid=true"},
          {families[2], "boundary.order=2"}};
}

double l2_order(const Keys& keys, const std::vector<int>& sizes) {
  return fitted_order(sizes, [&](const Keys& n) { return l2_error(keys + n); });
}

/// The root mean square over a few shifts of the grid, since a single error can pass through zero.
double order_of(const Keys& keys, const std::vector<int>& sizes,
                const std::function<double(const Summary&)>& error) {
  return fitted_order(sizes, [&](const Keys& n) {
    double squares = 0;
    for (const char* box : {"-1 1 -1 1", "-1.013 1 -1 1.013", "-1 1.031 -1.031 1"}) {
      squares +=
          std::pow(error(solved(keys + n + Keys{std::string("grid.box=") + box}).summary), 2);
    }
    return std::sqrt(squares);
  });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(orders)

BOOST_AUTO_TEST_CASE(second_order_for_each_condition_and_coefficient) {
  for (const Keys& strategy : second_order_strategies()) {
    for (const Keys& condition : conditions) {
      BOOST_TEST_CONTEXT(strategy.back() << ' ' << condition[0]) {
        BOOST_CHECK_GT(l2_order(bean + strategy + condition, {40, 80, 160, 320}), 1.8);
        BOOST_CHECK_GT(l2_order(bean + strategy + condition + varying, {40, 80, 160, 320}), 1.8);
        BOOST_CHECK_GT(l2_order(ball + strategy + condition, {16, 28, 48}), 1.8);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(second_order_where_the_boundary_meets_a_face_or_a_patch) {
  const Keys corner =
      bean + smooth_u + Keys{"grid.box=0 1 0 1", "geometry.phi=hypot(x - 0.2, y + 0.1) - 0.71"};
  for (const Keys& strategy : second_order_strategies()) {
    for (const Keys& condition : conditions) {
      for (const Keys& faces :
           {Keys{"face.xmin.type=dirichlet", "face.ymin.type=neumann"},
            Keys{"face.xmin.type=robin", "face.xmin.a=3", "face.ymin.type=dirichlet"}}) {
        BOOST_TEST_CONTEXT(strategy.back() << ' ' << condition[0] << ' ' << faces[0]) {
          BOOST_CHECK_GT(l2_order(corner + strategy + condition + faces, {30, 50, 90, 160, 290}),
                         1.75);
        }
      }
    }
    const Keys mixed =
        bean + strategy + Keys{"boundary.top.where=y > 0.1", "boundary.top.type=dirichlet"};
    BOOST_TEST_CONTEXT(strategy.back()) {
      BOOST_CHECK_GT(l2_order(mixed, {40, 80, 160, 320}), 1.75);
    }
  }
}

BOOST_AUTO_TEST_CASE(measures_have_the_order_of_the_scheme) {
  // On this disc, with u = eˣ sin(2y + 0.3) + x² + y³, the integrals have closed forms in Bessel's
  // J.
  const double radius = 0.7;
  const double area = std::numbers::pi * radius * radius;
  const double wave =
      std::sin(0.3) * 2 * std::cyl_bessel_j(1, std::sqrt(3) * radius) / (std::sqrt(3) * radius);
  const double mean = wave + radius * radius / 4;
  const Keys disc = bean + Keys{"geometry.phi=hypot(x, y) - 0.7",
                                "equation.exact=exp(x)*sin(2*y + 0.3) + x^2 + y^3",
                                "output.probes=0.21 0.33", "solver.tolerance=1e-13"};
  const std::vector<int> sizes{24, 48, 96, 192, 384};
  for (const std::string& strategy : families) {
    for (const Keys& condition : conditions) {
      const Keys keys = disc + condition + Keys{strategy};
      const double least = strategy == families[2] ? 3.5 : 1.75;
      BOOST_TEST_CONTEXT(strategy << ' ' << condition[0]) {
        BOOST_CHECK_GT(order_of(keys, sizes,
                                [&](const Summary& s) {
                                  return flux(*s.measures, "boundary") - area * (2 - 3 * wave);
                                }),
                       least);
        BOOST_CHECK_GT(
            order_of(keys, sizes,
                     [](const Summary& s) {
                       return s.measures->probes[0].u -
                              (std::exp(0.21) * std::sin(0.96) + 0.21 * 0.21 + std::pow(0.33, 3));
                     }),
            least);
        BOOST_CHECK_GT(order_of(keys, sizes,
                                [](const Summary& s) {
                                  return s.measures->probes[0].gradient[0] -
                                         (std::exp(0.21) * std::sin(0.96) + 0.42);
                                }),
                       least);
        BOOST_CHECK_GT(
            order_of(keys, sizes, [&](const Summary& s) { return s.measures->mean - mean; }), 1.75);
      }
    }
    const Keys slope = disc + Keys{strategy, "equation.exact=3*x + 4*y + x^2 + y^2"};
    BOOST_CHECK_GT(order_of(slope, sizes, [&](const Summary& s) { return s.volume - area; }), 1.9);
    BOOST_CHECK_GT(order_of(slope, sizes, [](const Summary& s) { return s.measures->max - 3.99; }),
                   1.6);
  }
}

BOOST_AUTO_TEST_CASE(fluxes_through_dirichlet_surfaces_are_of_second_order) {
  // Here g is constant, so unlike derived data it says nothing of u away from the boundary.
  const Keys coaxial = Keys{"parameters.r=hypot(x, y)",      "geometry.phi=max(0.3 - r, r - 0.9)",
                            "boundary.type=dirichlet",       "boundary.inner.where=r < 0.5",
                            "boundary.inner.type=dirichlet", "boundary.inner.g=1"};
  for (const Keys& strategy : second_order_strategies()) {
    for (const auto& [surface, sign] : {std::pair{"inner", 1}, {"boundary", -1}}) {
      const double expected = sign * 2 * std::numbers::pi / std::log(3);
      const std::string name = surface;
      BOOST_TEST_CONTEXT(strategy.back() << ' ' << name) {
        BOOST_CHECK_GT(
            order_of(coaxial + strategy, {50, 100, 200, 400},
                     [&](const Summary& s) { return flux(*s.measures, name) - expected; }),
            1.75);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(cut_cell_fluxes_balance_the_sources) {
  for (const char* box : {"grid.box=0 1 0 1", "grid.box=0 1 0 1 0 1"}) {
    for (const char* centroid : {"boundary.centroid=false", "boundary.centroid=true"}) {
      const Summary summary =
          solved({box, centroid, families[1], "grid.n=25",
                  "geometry.phi=0.31 - hypot(x - 0.1, y - 0.5)", "equation.f=3",
                  "equation.k=1 + x*y", "boundary.type=robin", "boundary.a=40*y^2", "boundary.g=1",
                  "boundary.low.where=y < 0.4", "boundary.low.type=dirichlet", "boundary.low.g=x",
                  "face.xmin.type=dirichlet", "face.ymin.type=dirichlet", "face.xmax.g=2",
                  "face.ymax.type=robin", "face.ymax.a=1", "solver.tolerance=1e-13"})
              .summary;
      double total = 0;
      for (const auto& [name, value] : summary.measures->flux) total += value;
      BOOST_CHECK_CLOSE_FRACTION(total, -3 * summary.volume, 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_centroid_correction_improves_gradients) {
  const Keys keys = bean + Keys{families[1], "grid.n=160"};
  BOOST_CHECK_LT(measured(keys + Keys{"boundary.centroid=true"}).error->h1,
                 0.7 * measured(keys).error->h1);
}

BOOST_AUTO_TEST_CASE(least_squares_is_of_fourth_order) {
  const Keys fitted{families[2], "solver.tolerance=1e-13"};
  for (const Keys& shape : {bean, flower, two_discs, turned_square}) {
    for (const Keys& condition : conditions) {
      const Keys derived = condition[0] == conditions[0][0] ? Keys{} : Keys{"boundary.g="};
      BOOST_TEST_CONTEXT(shape.back() << ' ' << condition[0]) {
        BOOST_CHECK_GE(l2_order(shape + fitted + condition + derived, {40, 80, 160, 320}), 3.7);
      }
    }
  }
  BOOST_CHECK_GE(l2_order(ball + fitted, {16, 24, 36, 54}), 3.7);
  BOOST_CHECK_LE(l2_error(bean + Keys{families[2], "grid.n=320"}), 2e-7);
  BOOST_CHECK_GE(l2_order(bean + fitted + Keys{"equation.c=2 + x*y"}, {40, 80, 160}), 3.7);
  BOOST_CHECK_GE(std::log2(l2_error(bean + fitted + Keys{"grid.n=120 40"}) /
                           l2_error(bean + fitted + Keys{"grid.n=480 160"})) /
                     2,
                 3.7);
  const Keys at_faces = bean + smooth_u + fitted +
                        Keys{"grid.box=0 1 0 1", "geometry.phi=hypot(x - 0.2, y + 0.1) - 0.71",
                             "face.xmin.type=dirichlet", "face.ymin.type=neumann"};
  BOOST_CHECK_GE(l2_order(at_faces, {20, 40, 80}), 3.7);
}

BOOST_AUTO_TEST_CASE(least_squares_says_where_it_falls_short) {
  const Keys rough{families[2], "equation.k=1 + (x > 0)"};
  BOOST_CHECK(warns_of(solved(bean + rough).summary, "order 2 here"));
  BOOST_CHECK(solved(bean + varying + Keys{families[2]}).summary.warnings.empty());
  BOOST_CHECK_EQUAL(solved(bean + Keys{families[2]}).summary.marked_nodes.at(0).second, 0);
  const Keys strip = bean + Keys{families[2], "geometry.phi=max(abs(x) - 0.7, abs(y) - 0.03)"};
  BOOST_CHECK_GT(solved(strip).summary.marked_nodes.at(0).second, 0);
}

BOOST_AUTO_TEST_SUITE_END()
