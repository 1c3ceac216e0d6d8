// Materials, symmetries and floating conductors from C++.
#include <numbers>
#include <phifd/simulation.hpp>
#include <phifd/transport.hpp>

#include "support.hpp"

BOOST_AUTO_TEST_SUITE(materials)

namespace {

Named<LevelSet> shape(Function phi) {
  return {"lambda", make_level_set(std::move(phi))};
}

/// The square array of cylinders that fill 0.3 of it, with k = 10.
Problem cylinder_array() {
  Problem problem{Grid({2, {-0.5, -0.5}, {0.5, 0.5}}, 48).with({.periodic = {true, true}}),
                  shape(-1)};
  problem.equation.materials.push_back(
      {"fibre", shape([](Point p) { return norm(p) - std::sqrt(0.3 / std::numbers::pi); }), 10});
  problem.strategy = Registry().create<BoundaryStrategy>("least-squares");
  return problem;
}

}  // namespace

BOOST_AUTO_TEST_CASE(one_simulation_takes_any_drop) {
  const Simulation simulation(cylinder_array());
  const Point mean =
      simulation.solve({.drop = Point{3, -2, 0}}).summary.measures->mean_flux.value();
  BOOST_TEST(norm(mean - 1.65203601 * Point{3, -2, 0}) < 1e-4);
  BOOST_TEST(std::abs(transport(cylinder_array()).tensor.value()[1][1] - 1.65203601) < 1e-5);
}

BOOST_AUTO_TEST_CASE(other_data_is_as_a_fresh_solve) {
  const Keys cored = plane + Keys{"geometry.phi=max(0.2 - r, r - 0.9)",
                                  "grid.n=48",
                                  "boundary.type=dirichlet",
                                  "boundary.core.where=r < 0.5",
                                  "boundary.core.type=floating",
                                  "boundary.core.total=1",
                                  "material.a.phi=hypot(x - 0.5, y) - 0.2",
                                  "material.a.k=100"};
  for (const char* strategy : {"boundary.strategy=cut-cell", "boundary.strategy=voxel",
                               "boundary.strategy=least-squares"}) {
    const Simulation simulation(problem_of(cored + Keys{strategy, "material.a.f=7"}));
    simulation.solve();
    const Solution again = simulation.solve({.f = Function(2), .g = {{"boundary", 3}}});
    BOOST_TEST(difference(again, solved(cored + Keys{strategy, "equation.f=2", "boundary.g=3"})) <
               1e-8);
    BOOST_TEST(has(refusal([&] { simulation.solve({.g = {{"core", 1}}}); }), "floating"));
  }
}

BOOST_AUTO_TEST_CASE(only_rows_at_interfaces_are_explicit) {
  const Keys disc = drop + Keys{"grid.n=400", "material.a.phi=hypot(x - 0.5, y - 0.5) - 0.3",
                                "material.a.k=1e3", "material.a.c=5"};
  const LinearSystem matrix = Simulation(problem_of(disc)).matrix();
  BOOST_TEST(matrix.band.rows() < matrix.size() / 25);
  const SparseRows<Index> explicitly =
      Simulation(problem_of(disc + Keys{"solver.plugin=umfpack"})).matrix().compressed_rows();
  const SparseRows<Index> by_media = matrix.compressed_rows();
  BOOST_REQUIRE(by_media.column == explicitly.column);
  double apart = 0;
  for (std::size_t e = 0; e < by_media.value.size(); ++e)
    apart = std::max(apart, std::abs(by_media.value[e] / explicitly.value[e] - 1));
  BOOST_TEST(apart < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_strategy_without_the_capability_is_refused_by_name) {
  struct Plain : BoundaryStrategy {
    void assemble(const Domain& /*domain*/, const Equation& /*equation*/, Range /*slab*/,
                  Rows& /*rows*/) const override {}
  };
  Problem problem = cylinder_array();
  problem.strategy = {"plain", std::make_shared<Plain>()};
  BOOST_TEST(has(refusal([&] { solve(problem); }),
                 "'plain' does not support periodic axes; boundary.strategy = cut-cell does"));
}

BOOST_AUTO_TEST_SUITE_END()
