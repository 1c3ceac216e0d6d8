#include <atomic>
#include <bit>
#include <numbers>
#include <numeric>
#include <phifd/cut_geometry.hpp>
#include <phifd/polynomial_fit.hpp>

#include <phifd/control_volumes.hpp>

#include "support.hpp"

namespace {

/// The volume of {n·x < d} in the unit cube, by inclusion and exclusion; n is positive.
double half_space_volume(int dimension, const Point& n, double d) {
  double sum = 0;
  for (unsigned m = 0; m < 1U << dimension; ++m) {
    const double depth = d - n[0] * (m & 1U) - n[1] * (m >> 1 & 1U) - n[2] * (m >> 2);
    sum += (std::popcount(m) % 2 == 0 ? 1 : -1) * std::pow(std::max(depth, 0.0), dimension);
  }
  return sum / (dimension == 2 ? 2 * n[0] * n[1] : 6 * n[0] * n[1] * n[2]);
}

NodeSet random_set(const Grid& grid, std::mt19937& random) {
  NodeSet set(grid, grid.layers());
  for (Index id = 0; id < grid.size(); ++id) {
    const Node node = grid.node(id);
    if (random() % 5 != 0) set.append(grid.line(node), {node[0], node[0] + 1});
  }
  return set;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(geometry)

BOOST_AUTO_TEST_CASE(node_sets_agree_with_a_test_of_each_node) {
  std::mt19937 random(3);
  const Grid grid({3, {0, 0, 0}, {1, 1, 1}}, Node{9, 5, 6});
  const NodeSet a = random_set(grid, random);
  const NodeSet b = random_set(grid, random);
  const std::vector<Node> steps = axis_steps(3);
  const NodeSet rest = a - b;
  const std::array derived{a | b, a.eroded(steps, grid.layers()),
                           rest.dilated(steps, grid.layers())};
  Index count = 0;
  for (Index id = 0; id < grid.size(); ++id) {
    const Node node = grid.node(id);
    const auto reaching = [&](const NodeSet& set) {
      return std::count_if(steps.begin(), steps.end(),
                           [&](const Node& step) { return set.contains(node + step); });
    };
    BOOST_CHECK_EQUAL(rest.contains(node), a.contains(node) && !b.contains(node));
    BOOST_CHECK_EQUAL(derived[0].contains(node), a.contains(node) || b.contains(node));
    BOOST_CHECK_EQUAL(derived[1].contains(node), reaching(a) == 7);
    BOOST_CHECK_EQUAL(derived[2].contains(node), reaching(rest) > 0);
    if (!a.contains(node)) continue;
    BOOST_CHECK_EQUAL(a.find(node), count);
    BOOST_CHECK(a.node(count++) == node);
  }
}

BOOST_AUTO_TEST_CASE(a_plane_cuts_a_cube_exactly) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> uniform(0.1, 1);
  for (int trial = 0; trial < 200; ++trial) {
    const int dimension = 2 + trial % 2;
    const Point n = unit({uniform(random), uniform(random), dimension == 3 ? uniform(random) : 0});
    const double d = uniform(random) * (n[0] + n[1] + n[2]);
    Cube cube{dimension, {}, {1, 1, 1}};
    for (unsigned m = 0; m < 1U << dimension; ++m)
      cube.phi[m] = n[0] * (m & 1U) + n[1] * (m >> 1 & 1U) + n[2] * (m >> 2) - d;
    BOOST_CHECK_CLOSE_FRACTION(cube.cut().size, half_space_volume(dimension, n, d), 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(any_cut_obeys_the_divergence_theorem) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (int trial = 0; trial < 200; ++trial) {
    const int dimension = 2 + trial % 2;
    Cube cube{dimension, {}, {1, 2, 3}};
    for (double& phi : cube.phi) phi = random() % 4 == 0 ? 0 : uniform(random);
    std::vector<Facet> facets;
    const double volume = cube.cut(&facets).size;
    for (int axis = 0; axis < dimension; ++axis) {
      // The fluxes of the fields e and x·e, for the axis's unit vector e.
      double constant = cube.cut_face(axis, true).size - cube.cut_face(axis, false).size;
      double linear = cube.cut_face(axis, true).size * cube.extent[axis];
      for (const Facet& facet : facets) {
        constant += facet.area * facet.normal[axis];
        linear += facet.area * facet.normal[axis] * facet.centre(dimension)[axis];
      }
      BOOST_CHECK_SMALL(constant, 1e-12);
      BOOST_CHECK_SMALL(linear - volume, 1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(fits_reproduce_polynomials_and_know_their_degree) {
  const auto p = [](const Point& at) {
    return 1 + at[0] * at[1] * at[2] * at[2] - std::pow(at[0], 4) + at[1];
  };
  std::mt19937 random(9);
  std::uniform_real_distribution<double> uniform(0, 3);
  PolynomialFit fit(3, 4);
  std::vector<double> data;
  for (int i = 0; i < 70; ++i) {
    const Point at{uniform(random), uniform(random), uniform(random)};
    fit.add(fit.form(at, 1), 0.1 + uniform(random));
    data.push_back(p(at));
  }
  BOOST_REQUIRE_EQUAL(fit.factorise(), 4);
  const auto apply = [&](const PolynomialFit::Form& form) {
    const std::span<const double> weights = fit.weights(form, 4);
    return std::inner_product(weights.begin(), weights.end(), data.begin(), 0.0);
  };
  BOOST_CHECK_CLOSE_FRACTION(apply(fit.form({1, 2, 1}, 1)), 4, 1e-11);
  BOOST_CHECK_CLOSE_FRACTION(apply(fit.form({1, 2, 1}, 0, {1, 0, 0})), -2, 1e-11);
  BOOST_CHECK_CLOSE_FRACTION(apply(fit.curvature({1, 2, 1}, {1, 1, 1})), -8, 1e-11);

  fit.clear();
  for (const Node& step : block_steps(3))
    fit.add(fit.form({1.0 * step[0], 1.0 * step[1], 1.0 * step[2]}, 1), 1);
  BOOST_CHECK_EQUAL(fit.factorise(), 2);
}

BOOST_AUTO_TEST_CASE(each_kind_of_trouble_is_found_where_it_is) {
  struct Trouble {
    const char* phi;
    Finding::Kind kind;
    double distance;  // from the origin
  };
  for (const Trouble& trouble :
       {Trouble{"max(abs(x), abs(y)) - 0.41", Finding::Kind::corner, 0.58},
        {"hypot(x, y) - 0.5 - 0.03*abs(x)", Finding::Kind::corner, 0.5},
        {"0.06 - hypot(x, y)", Finding::Kind::curvature, 0.06},
        {"0.002 - abs(hypot(x, y) - 0.52)", Finding::Kind::thin_wall, 0.52},
        {"0.004 - hypot(x - 0.31, y - 0.012)", Finding::Kind::thin_wall, 0.31},
        {"min(hypot(x, y) - 0.3, abs(hypot(x, y) - 0.7) - 0.003)", Finding::Kind::thin_gap, 0.7},
        {"(hypot(x, y) - 0.51)^3", Finding::Kind::flat_level_set, 0.51}}) {
    const Summary summary = check(problem_of({"grid.box=-1 1 -1 1", "grid.n=64",
                                              std::string("geometry.phi=") + trouble.phi}))
                                .summary;
    BOOST_CHECK_MESSAGE(std::any_of(summary.findings.begin(), summary.findings.end(),
                                    [&](const Finding& found) {
                                      return found.kind == trouble.kind &&
                                             std::abs(norm(found.at) - trouble.distance) < 0.06;
                                    }),
                        trouble.phi);
    BOOST_CHECK_EQUAL(summary.strategy, "cut-cell");
  }
  for (const Keys& smooth : {bean + Keys{"grid.n=80"}, ball, flower + Keys{"grid.n=400"}}) {
    BOOST_CHECK_EQUAL(check(problem_of(smooth)).summary.strategy, "normalized-alpha0");
  }
}

BOOST_AUTO_TEST_CASE(the_layers_cutter_agrees_with_the_plain_one) {
  const Problem problem = problem_of({"grid.box=-0.4 0.3 -0.3 0.2 0 1", "grid.n=14 9 24",
                                      "geometry.phi=hypot(x + 0.5, y - 0.3*x, z + 1.5) - 2"});
  const Domain domain(problem.grid, problem.geometry, problem.grid.layers());
  ControlVolumeCutter cutter(domain, problem.equation);
  const double h = problem.grid.max_spacing();
  Index cut = 0;
  for (Index k = 0; k < problem.grid.nodes(2); ++k) {
    const ControlVolumeLayer layer = cutter.cut(k);
    auto piece = layer.boundary.begin();
    for (const ControlVolume& cell : layer.cells) {
      std::vector<Facet> facets;
      const ControlVolume plain = cut_control_volume(domain, cell.node, &facets);
      BOOST_CHECK_SMALL(cell.volume - plain.volume, 1e-13 * h * h * h);
      BOOST_CHECK_SMALL(norm(cell.centre - plain.centre), 1e-9 * h);
      for (int side = 0; side < 6; ++side) {
        BOOST_CHECK_SMALL(cell.apertures()[side].area - plain.apertures()[side].area,
                          1e-13 * h * h);
        BOOST_CHECK_SMALL(norm(cell.apertures()[side].centre - plain.apertures()[side].centre),
                          1e-9 * h);
      }
      for (const BoundaryPiece& expected : merge_facets(3, facets)) {
        BOOST_REQUIRE(piece != layer.boundary.end());
        BOOST_CHECK_SMALL(
            norm(piece->area * piece->site.normal - expected.area * expected.site.normal),
            1e-13 * h * h);
        BOOST_CHECK_SMALL(norm(piece++->site.at - expected.site.at), 1e-5 * h);
        ++cut;
      }
    }
  }
  BOOST_CHECK_GT(cut, 150);
}

BOOST_AUTO_TEST_CASE(any_level_set_may_offer_its_triangles) {
  struct Tetrahedron : LevelSet {
    void evaluate(const Points& at, std::span<double> phi) const override {
      for (std::size_t i = 0; i < at.size(); ++i)
        phi[i] = std::max({-at.x[i], -at.y[i], -at.z[i], at.x[i] + at.y[i] + at.z[i] - 1});
    }
    std::shared_ptr<const Triangulation> triangulation() const override {
      return std::make_shared<Triangulation>(boundary);
    }
    Triangulation boundary{{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                           {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}},
                           {0, 0, 0, 1},
                           {{}, {"slope"}}};
  };
  const auto shape = std::make_shared<Tetrahedron>();
  Problem problem;
  problem.grid = Grid({3, {-0.23, -0.1, -0.3}, {1.1, 1.2, 1.3}}, 13);
  problem.geometry = {"tetrahedron", shape};
  problem.equation.boundary.type = ConditionType::dirichlet;
  problem.equation.patches = {{"hot", 0, {ConditionType::neumann, 2}, {"slope"}}};
  problem.equation.f = [](Point p) { return 24 * p[0]; };
  const Summary summary = solve(problem).summary;
  BOOST_CHECK_SMALL(summary.volume - 1.0 / 6, 1e-14);
  BOOST_CHECK_SMALL(flux(*summary.measures, "hot") - std::sqrt(3), 1e-13);
  BOOST_CHECK_SMALL(flux(*summary.measures, "boundary") + std::sqrt(3) + 1, 1e-7);

  for (std::array<int, 3>& triangle : shape->boundary.triangles)
    std::swap(triangle[0], triangle[1]);
  BOOST_CHECK(has(refusal([&] { solve(problem); }), "closed, outward boundary"));
  shape->boundary.triangles[0][0] = 4;
  BOOST_CHECK(has(refusal([&] { solve(problem); }), "finite vertex"));
}

BOOST_AUTO_TEST_CASE(a_level_set_with_bounds_gives_the_domain_of_one_without) {
  for (const char* text :
       {"x^2 + y^2 + z^2 - 0.8", "min(abs(x - 0.3) - 0.004, hypot(x + 0.5, y) - 0.01)",
        "sin(7*x)*cos(5*y) + z/2 - 0.9", "if(x > 0.25, -1, y - x^3)"}) {
    for (const Grid& grid : {Grid({2, {-1, -1, 0}, {1, 1, 0}}, Node{203, 131, 0}),
                             Grid({3, {-1, -1, -1}, {1, 1, 1}}, Node{43, 30, 26})}) {
      const Function phi = Formula::parse(text);
      const Range owned{9, grid.layers().end};
      const Domain bounded(grid, {"bounded", make_level_set(phi)}, owned);
      const auto hidden = [&](const Points& at, std::span<double> out) { phi.evaluate(at, out); };
      const Domain plain(grid, {"plain", make_level_set(hidden)}, owned);
      BOOST_CHECK_EQUAL((bounded.inside() - plain.inside()).size(), 0);
      BOOST_CHECK_EQUAL((plain.inside() - bounded.inside()).size(), 0);
      // Bounds may clear a node that the differences of φ leave in doubt.
      BOOST_CHECK_EQUAL((bounded.near_boundary() - plain.near_boundary()).size(), 0);
      BOOST_CHECK_EQUAL(bounded.crossings(owned).size(), plain.crossings(owned).size());
      double largest = 0;
      plain.inside().for_each(owned, [&](const Node& node, Index /*number*/) {
        largest = std::max(largest, std::abs(bounded.phi(node) - plain.phi(node)));
      });
      BOOST_CHECK_SMALL(largest, 1e-14);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_level_set_with_bounds_is_evaluated_only_near_its_boundary) {
  struct Disc : LevelSet {
    void evaluate(const Points& at, std::span<double> values) const override {
      evaluations += std::ssize(values);
      phi.evaluate(at, values);
    }
    std::optional<std::array<double, 2>> bounds(const Box& box) const override {
      return bounds_of(phi, box);
    }
    Function phi = Formula::parse("x^2 + y^2 - 0.64");
    mutable std::atomic<Index> evaluations = 0;
  };
  const auto disc = std::make_shared<Disc>();
  const Grid grid({2, {-1, -1, 0}, {1, 1, 0}}, 1000);
  const Domain domain(grid, {"disc", disc}, grid.layers());
  BOOST_CHECK_CLOSE(static_cast<double>(domain.inside().size()), std::numbers::pi * 400 * 400, 0.1);
  BOOST_CHECK_LT(disc->evaluations.load(), grid.size() / 6);

  // Being undefined is a fault far from the boundary too.
  disc->phi = Formula::parse("x^2 + y^2 - 0.64 + 1e-3*sqrt(x^2 + y^2 - 0.01)");
  BOOST_CHECK(has(refusal([&] { Domain(grid, {"disc", disc}, grid.layers()); }), "level set phi"));
}

BOOST_AUTO_TEST_SUITE_END()
