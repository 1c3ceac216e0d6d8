// The Dirichlet φ-FD, Shortley–Weller and ghost points.
#include <numbers>
#include <phifd/simulation.hpp>

#include "support.hpp"

namespace {

const Keys dirichlet{"boundary.type=dirichlet"};
const std::vector<Keys> schemes{{"boundary.strategy=penalized"},
                                {"boundary.strategy=penalized", "boundary.variant=2"},
                                {"boundary.strategy=shortley-weller"},
                                {"boundary.strategy=ghost-point"}};

/// As the authors take them: H¹ over the edges inside, and in 3D the others over the nodes inside.
Errors authors_errors(const Field& field, const std::function<double(const Node&)>& exact) {
  const Domain& domain = field.domain;
  std::array<Errors, 2> sums{};  // of the error, and of the exact solution
  const auto value = [&](const Node& node, int which) {
    return exact(node) - (which == 0 ? field.u[field.unknowns.find(node)] : 0);
  };
  field.unknowns.for_each(domain.owned(), [&](const Node& node, Index /*number*/) {
    for (const int which : {0, 1}) {
      if (domain.grid().dimension() == 3 && !domain.is_inside(node)) return;
      sums[which].l2 += std::pow(value(node, which), 2);
      sums[which].linf = std::max(sums[which].linf, std::abs(value(node, which)));
      for (int axis = 0; axis < 3 && domain.is_inside(node); ++axis) {
        if (const Node next = shifted(node, axis, 1); domain.is_inside(next))
          sums[which].h1 += std::pow(value(next, which) - value(node, which), 2);
      }
    }
  });
  return {std::sqrt(sums[0].l2 / sums[1].l2), std::sqrt(sums[0].h1 / sums[1].h1),
          sums[0].linf / sums[1].linf};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(comparators)

BOOST_AUTO_TEST_CASE(the_authors_figures) {
  const auto rows = table("dirichlet.txt");
  BOOST_REQUIRE_EQUAL(rows.size(), 11U);
  for (const auto& row : rows) {
    const bool is_flat = row[0] == "2";
    const double radius = is_flat ? 0.3 + 1e-10 : 0.3;
    const double condition = std::stod(row[7]);
    const Solution solution =
        solved(dirichlet + schemes[row[1] == "1" ? 0 : (row[1] == "2" ? 1 : 2)] +
               Keys{is_flat ? "grid.box=0 1 0 1" : "grid.box=0 1 0 1 0 1", "grid.n=" + row[2],
                    key("parameters.R", radius),
                    std::string("parameters.s=(x - 0.5)^2 + (y - 0.5)^2") +
                        (is_flat ? "" : " + (z - 0.5)^2"),
                    "parameters.K=pi/2/R", "parameters.d=K*sqrt(s)", "geometry.phi=s/R^2 - 1",
                    "boundary.g=0",
                    "equation.f=K^2*(cos(d) + " + std::string(is_flat ? "1" : "2") +
                        "*if(d > 0, sin(d)/d, 1))",
                    condition > 0 ? "output.condition=true" : "output.condition=false"});
    const Errors error = authors_errors(solution.field, [&](const Node& node) {
      const Point centre{0.5, 0.5, is_flat ? 0 : 0.5};
      return std::cos(std::numbers::pi / 2 / radius *
                      norm(solution.summary.grid.position(node) - centre));
    });
    BOOST_TEST_INFO_SCOPE(row[0] + "D, " + row[1] + ", n = " + row[2]);
    BOOST_CHECK_EQUAL(solution.summary.solver, "multigrid");
    BOOST_CHECK_EQUAL(solution.summary.unknowns, std::stoi(row[3]));
    BOOST_CHECK_CLOSE_FRACTION(error.l2, std::stod(row[4]), 1e-4);
    BOOST_CHECK_CLOSE_FRACTION(error.linf, std::stod(row[5]), 1e-4);
    BOOST_CHECK_CLOSE_FRACTION(error.h1, std::stod(row[6]), 1e-4);
    BOOST_CHECK_CLOSE_FRACTION(solution.summary.condition.value_or(0), condition, 2e-3);
  }
}

BOOST_AUTO_TEST_CASE(second_order_under_multigrid) {
  const auto check = [](const Keys& keys, const std::vector<int>& sizes) {
    BOOST_TEST_INFO_SCOPE(keys[keys.size() - 2] + ", " + keys.back() +
                          ", n = " + std::to_string(sizes[0]));
    BOOST_TEST(fitted_order(sizes, [&](const Keys& size) {
                 const Measures measures = measured(keys + size + Keys{"solver.plugin=multigrid"});
                 BOOST_TEST(measures.iterations < 40);
                 return measures.error->l2;
               }) > 1.8);
  };
  // The box cuts the shape, whose faces then have conditions of their own, and k varies.
  const Keys awkward{"grid.box=-0.3 1 -0.5 0.8", "face.xmin.type=dirichlet", "face.ymin.type=robin",
                     "face.ymin.a=1", "equation.k=2 + x*y"};
  for (const Keys& strategy : schemes) {
    for (const Keys& condition :
         &strategy == &schemes.back() ? conditions : std::vector<Keys>{dirichlet}) {
      check(bean + strategy + condition, {50, 100, 200, 400});
      check(bean + awkward + strategy + condition, {50, 100, 200, 400});
      check(ball + strategy + condition, {20, 32, 56});
    }
  }
}

BOOST_AUTO_TEST_CASE(a_boundary_through_nodes_and_its_flux) {
  for (const Keys& strategy : schemes) {
    for (const char* radius : {"0.5", "0.5 + 1e-14", "0.5 - 1e-14"}) {
      BOOST_TEST_INFO_SCOPE(strategy.back() + ", R = " + radius);
      const Measures measures = measured(
          plane + dirichlet + strategy +
          Keys{"grid.n=100", std::string("geometry.phi=r - (") + radius + ")", "equation.f=4",
               "boundary.g=7 + x^2 + y^2", "output.probes=0 0", "solver.plugin=multigrid"});
      BOOST_CHECK_CLOSE_FRACTION(measures.probes[0].u - 7, 0.5, 3e-3);
      BOOST_CHECK_CLOSE_FRACTION(flux(measures, "boundary"), -std::numbers::pi, 3e-3);
    }
  }
}

BOOST_AUTO_TEST_CASE(other_data_needs_no_other_assembly) {
  for (const Keys& strategy : schemes) {
    const Keys keys =
        bean + dirichlet + strategy + Keys{"grid.n=40", "equation.exact=", "equation.c=0"};
    const Solution reused =
        Simulation(problem_of(keys)).solve({.f = 1, .g = {{"boundary", Formula::parse("x*y")}}});
    BOOST_TEST(difference(reused, solved(keys + Keys{"equation.f=1", "boundary.g=x*y"})) < 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(the_dirichlet_schemes_refuse_other_kinds) {
  for (const Keys& strategy : std::span(schemes).first(3))
    BOOST_TEST(has(refusal([&] { solved(bean + strategy); }), "does not support neumann"));
}

BOOST_AUTO_TEST_SUITE_END()
