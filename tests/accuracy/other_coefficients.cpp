// Other coefficients on the cuts of an earlier simulation.
#include <atomic>
#include <phifd/simulation.hpp>

#include "support.hpp"

namespace {

/// Counts the points at which a shape's value is asked for.
class CountedShape : public LevelSet {
 public:
  explicit CountedShape(std::shared_ptr<LevelSet> shape) : shape_(std::move(shape)) {}
  void evaluate(const Points& at, std::span<double> phi) const override {
    points += at.size();
    shape_->evaluate(at, phi);
  }

  bool gradient(const Points& at, std::span<Point> gradient) const override {
    return shape_->gradient(at, gradient);
  }

  mutable std::atomic<std::size_t> points = 0;

 private:
  std::shared_ptr<LevelSet> shape_;
};

const Keys cooled{"equation.f=1 + x", "boundary.type=robin", "boundary.a=1",
                  "boundary.g=y",     "equation.c=1",        "solver.tolerance=1e-12"};
const Keys egg = cooled + Keys{"grid.box=-1 1 -1 1", "grid.n=40",
                               "geometry.phi=hypot(x - 0.03, 1.2*y + 0.02) - 0.7"};
const Keys egg_in_3d{"grid.box=-1 1 -1 1 -1 1", "grid.n=18",
                     "geometry.phi=sqrt((x - 0.03)^2 + 1.2*y^2 + (z + 0.01)^2) - 0.66"};
const Keys yolk{"material.yolk.phi=hypot(x - 0.1, y) - 0.3", "material.yolk.k=5"};

void check_same_numbers(const Solution& fresh, const Solution& again) {
  BOOST_REQUIRE_EQUAL(fresh.summary.strategy, again.summary.strategy);
  BOOST_CHECK_SMALL(difference(fresh, again), 1e-9);
  BOOST_CHECK(fresh.summary.warnings == again.summary.warnings);
  for (const auto& [name, value] : fresh.summary.measures->flux)
    BOOST_CHECK_SMALL(value - flux(*again.summary.measures, name), 1e-8);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(other_coefficients)

BOOST_AUTO_TEST_CASE(they_give_what_a_fresh_simulation_does) {
  const Keys other{"equation.k=2 + x", "equation.c=3 + y", "boundary.a=4"};
  const Simulation::Coefficients given{
      .equation = {.k = [](Point p) { return 2 + p[0]; }, .c = [](Point p) { return 3 + p[1]; }},
      .a = {{"boundary", 4}}};
  for (const char* strategy : {"normalized-alpha0", "cut-cell", "least-squares", "voxel"}) {
    for (const Keys& more :
         {Keys{}, egg_in_3d, Keys{"boundary.top.where=y > 0.2", "boundary.top.type=dirichlet"},
          Keys{"grid.box=-0.4 1 -1 1", "face.xmin.type=dirichlet", "face.xmin.g=1"}}) {
      const Keys keys = egg + more + Keys{std::string("boundary.strategy=") + strategy};
      for (const auto reuse : {Simulation::Reuse::cuts, Simulation::Reuse::reassembly}) {
        BOOST_TEST_CONTEXT(strategy << ' ' << (more.empty() ? "" : more[0])) {
          check_same_numbers(
              solved(keys + other),
              Simulation(problem_of(keys), {}, reuse).with_coefficients(given).solve());
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(so_do_those_of_materials_across_seams_and_about_an_axis) {
  for (const Keys& more : {Keys{}, egg_in_3d, Keys{"grid.box=0 1 -1 1", "grid.axisymmetric=true"},
                           Keys{"grid.box=-1 1 -0.4 0.4", "grid.periodic=y",
                                "geometry.phi=abs(x) - 0.7 - 0.1*sin(2.5*pi*y)"}}) {
    BOOST_TEST_CONTEXT((more.empty() ? "" : more[1])) {
      const Keys keys = egg + yolk + more;
      const Simulation first(problem_of(keys), {}, Simulation::Reuse::cuts);
      const Simulation second =
          first.with_coefficients({.materials = {{"yolk", {.k = 0.1, .c = 7}}}});
      const Keys other{"material.yolk.k=0.1", "material.yolk.c=7", "material.yolk.resistance=0.3"};
      check_same_numbers(solved(keys + other),
                         second.with_coefficients({.resistance = {{"yolk", 0.3}}}).solve());
      check_same_numbers(solved(keys), first.solve());
    }
  }
}

BOOST_AUTO_TEST_CASE(a_k_that_jumps_changes_an_automatic_strategy) {
  const Simulation smooth(problem_of(egg));
  const Problem rough = problem_of(egg + Keys{"equation.k=if(x < 0.11, 1, 50)"});
  const Solution again = smooth.with_coefficients({{.k = rough.equation.k}}).solve();
  BOOST_CHECK_NE(again.summary.strategy, smooth.problem().strategy.name);
  check_same_numbers(solve(rough), again);
}

BOOST_AUTO_TEST_CASE(with_kept_cuts_the_level_set_is_not_asked_again) {
  for (const char* strategy : {"normalized-alpha0", "cut-cell", "least-squares", "voxel"}) {
    for (const Keys& more : {Keys{}, egg_in_3d}) {
      BOOST_TEST_CONTEXT(strategy << (more.empty() ? " in 2D" : " in 3D")) {
        Problem problem =
            problem_of(egg + more + Keys{std::string("boundary.strategy=") + strategy});
        const auto shape = std::make_shared<CountedShape>(problem.geometry.object);
        problem.geometry.object = shape;
        const Simulation first(problem, {}, Simulation::Reuse::cuts);
        BOOST_CHECK_GT(shape->points.exchange(0), 1000U);
        first.with_coefficients({{.k = 3, .c = 2}});
        BOOST_CHECK_EQUAL(shape->points, 0U);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_name_that_the_problem_lacks_is_refused) {
  const Simulation simulation(problem_of(egg + yolk));
  BOOST_CHECK(has(refusal([&] {
                    simulation.with_coefficients({.resistance = {{"yoke", 1}}});
                  }),
                  "yolk"));
  BOOST_CHECK(has(refusal([&] { simulation.with_coefficients({.a = {{"xmin", 1}}}); }), "Robin"));
  BOOST_CHECK(has(refusal([&] { simulation.with_coefficients({{.k = -1}}); }), "must be positive"));
}

BOOST_AUTO_TEST_CASE(a_coefficient_that_varies_in_time_is_refused) {
  const Simulation simulation(problem_of(egg + Keys{"time.end=1"}));
  const Function rising = Function::of_time([](double t) { return Function(1 + t); });
  for (const Simulation::Coefficients& given : {Simulation::Coefficients{{.k = rising}},
                                                {{.capacity = rising}},
                                                {.a = {{"boundary", rising}}}})
    BOOST_CHECK(has(refusal([&] { simulation.with_coefficients(given); }), "varies in time"));
}

BOOST_AUTO_TEST_SUITE_END()
