// One set-up, many solves.
#include <atomic>
#include <future>
#include <phifd/simulation.hpp>

#include "support.hpp"

namespace {

/// A strategy as release 1.0 wrote them: its rows carry numbers only.
class Unrecorded : public BoundaryStrategy {
 public:
  explicit Unrecorded(Named<BoundaryStrategy> inner) : inner_(std::move(inner)) {}

  StrategyTraits traits(const Grid& grid, const Equation& equation) const override {
    StrategyTraits traits = inner_.object->traits(grid, equation);
    traits.records_data = records;
    return traits;
  }
  void assemble(const Domain& domain, const Equation& equation, Range slab,
                Rows& rows) const override {
    ++calls;
    inner_.object->assemble(domain, equation, slab, rows);
  }

  bool records = false;
  mutable std::atomic<int> calls = 0;

 private:
  Named<BoundaryStrategy> inner_;
};

/// A solver as release 1.0 wrote them: one object with one set-up, which starts from zero.
class OneAtATime : public LinearSolver {
 public:
  void set_up(const LinearSystem& system) override {
    ++set_ups;
    inner_.object->set_up(system);
  }
  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    if (std::any_of(x.begin(), x.end(), [](double each) { return each != 0; }))
      throw std::logic_error("x did not come in as zeros");
    return inner_.object->solve(b, x, stopping);
  }

  int set_ups = 0;

 private:
  Named<LinearSolver> inner_ = Registry().create<LinearSolver>("multigrid");
};

Simulation::Data data_of(const Problem& problem) {
  Simulation::Data data{problem.equation.f, {}, problem.exact};
  for (Surface s = 0; s < problem.equation.surfaces(); ++s) {
    if (s >= immersed_surface || problem.equation.faces[s])
      data.g[problem.equation.surface_name(s)] = problem.equation.condition(s).g;
  }
  return data;
}

void check_same(const Solution& a, const Solution& b) {
  BOOST_CHECK_SMALL(difference(a, b), 1e-8);
  const Measures& first = a.summary.measures.value();
  const Measures& second = b.summary.measures.value();
  BOOST_CHECK_SMALL(first.mean - second.mean, 1e-8);
  BOOST_CHECK_SMALL(first.max - second.max, 1e-8);
  BOOST_REQUIRE_EQUAL(first.flux.size(), second.flux.size());
  for (const auto& [name, value] : first.flux) BOOST_CHECK_SMALL(value - flux(second, name), 1e-7);
}

const Keys other_data{"equation.exact=exp(x)*sin(2*y + 0.3) + x^2 + 1", "solver.tolerance=1e-12"};
const Keys no_data{"equation.exact=", "solver.tolerance=1e-12"};

}  // namespace

BOOST_AUTO_TEST_SUITE(simulations)

BOOST_AUTO_TEST_CASE(other_data_gives_what_a_fresh_solve_does) {
  const Keys at_faces{"grid.box=-0.3 1 -1 0.3", "face.xmin.type=dirichlet",
                      "face.ymax.type=neumann"};
  const Keys patches{"boundary.top.where=y > 0.1", "boundary.top.type=dirichlet",
                     "equation.k=2 + x"};
  for (const std::string& strategy : families) {
    for (const Keys& condition : conditions) {
      for (const Keys& shape :
           {bean, bean + at_faces, bean + patches, bean + Keys{"equation.c=0", "grid.n=80"},
            bean + Keys{"equation.c=1 + x^2"},
            bean + Keys{"equation.k=2 + x", "solver.plugin=umfpack"}, ball + Keys{"grid.n=16"}}) {
        BOOST_TEST_CONTEXT(strategy << ' ' << condition[0] << ' ' << shape.back()) {
          const Keys keys = shape + condition + Keys{strategy};
          const Problem other = problem_of(keys + other_data);
          const Solution fresh = solve(other);
          for (const auto reuse : {Simulation::Reuse::data_maps, Simulation::Reuse::reassembly})
            check_same(fresh,
                       Simulation(problem_of(keys + no_data), {}, reuse).solve(data_of(other)));
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_scan_takes_other_data_and_gives_its_matrix) {
  const Keys scan{
      "geometry.plugin=image",
      std::string("geometry.file=") + PROJECT_DIRECTORY + "/docs/examples/grain-pack.npy",
      "geometry.range=0 127",
      "geometry.voxel=0.05",
      "grid.box=0 0.8 0 0.7 0 0.6",
      "equation.c=1",
      "face.xmin.type=dirichlet",
      "face.ymax.type=neumann"};
  for (const char* mode : {"geometry.mode=segmented", "geometry.mode=grey"}) {
    for (const Keys& condition : conditions) {
      BOOST_TEST_CONTEXT(mode << ' ' << condition[0]) {
        const Keys keys = scan + condition + Keys{mode};
        const Problem other = problem_of(keys + other_data);
        const Solution fresh = solve(other);
        for (const auto reuse : {Simulation::Reuse::data_maps, Simulation::Reuse::reassembly}) {
          const Simulation simulation(problem_of(keys + no_data), {}, reuse);
          const Solution again = simulation.solve(data_of(other));
          BOOST_CHECK_SMALL(difference(fresh, again), 1e-5);  // a lattice has single precision
          const SparseRows<Index> rows = simulation.matrix().compressed_rows();
          const Buffer<double> b = simulation.right_hand_side(data_of(other));
          double worst = 0;
          for (Index r = 0; r < rows.rows(); ++r) {
            double residual = b[r];
            double gross = std::abs(b[r]);
            for (Index e = rows.start[r]; e < rows.start[r + 1]; ++e) {
              residual -= rows.value[e] * again.field.u[rows.column[e]];
              gross += std::abs(rows.value[e]);
            }
            worst = std::max(worst, std::abs(residual) / gross);
          }
          BOOST_CHECK_SMALL(worst, 1e-6);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(only_a_strategy_that_records_nothing_runs_again) {
  for (const std::string& strategy : families) {
    for (const bool records : {true, false}) {
      Problem problem = problem_of(bean + no_data + Keys{strategy});
      const auto counted = std::make_shared<Unrecorded>(problem.strategy);
      const auto solver = std::make_shared<OneAtATime>();
      counted->records = records;
      problem.strategy.object = counted;
      problem.solver.object = solver;
      const Simulation simulation(problem);
      const int calls = counted->calls;
      const Problem other = problem_of(bean + other_data + Keys{strategy});
      simulation.solve({.f = 1});
      check_same(solve(other), simulation.solve(data_of(other)));
      BOOST_CHECK_EQUAL(counted->calls, records ? calls : 3 * calls);
      BOOST_CHECK_EQUAL(solver->set_ups, 1);
    }
  }
}

BOOST_AUTO_TEST_CASE(voxel_takes_a_flux_on_a_wall_that_was_insulated) {
  for (const char* k : {"equation.k=1", "equation.k=2 + x"}) {
    const Keys keys = bean + no_data + Keys{"boundary.strategy=voxel", k};
    for (const auto reuse : {Simulation::Reuse::data_maps, Simulation::Reuse::reassembly}) {
      check_same(solved(keys + Keys{"boundary.g=2"}),
                 Simulation(problem_of(keys), {}, reuse).solve({.g = {{"boundary", 2}}}));
    }
  }
}

BOOST_AUTO_TEST_CASE(voxel_assembles_once_for_all_steps_in_time) {
  const Keys body{"grid.box=0 1 0 1",
                  "grid.n=24",
                  "geometry.phi=0.3 - hypot(x - 0.45, y - 0.5)",
                  "boundary.strategy=voxel",
                  "face.xmin.type=dirichlet",
                  "face.xmin.g=sin(3*t)",
                  "equation.f=t*y",
                  "time.end=1",
                  "time.step=0.1",
                  "solver.tolerance=1e-12"};
  // The last two fluxes are zero at the end, which is the time whose data is assembled.
  for (const Keys& more :
       {Keys{}, Keys{"equation.k=1 + x"},
        Keys{"boundary.type=robin", "boundary.a=2", "boundary.g=t"}, Keys{"boundary.g=1 - t"},
        Keys{"equation.k=1 + x", "boundary.g=1 - t", "face.ymax.type=neumann",
             "face.ymax.g=t - 1"}}) {
    BOOST_TEST_CONTEXT((more.empty() ? "" : more.back())) {
      // To compare with, each step is assembled. That needs fluxes that are never quite zero.
      Keys never_zero = more;
      for (std::string& key : never_zero) key += has(key, ".g=") ? " + 1e-30" : "";
      Problem plain = problem_of(body + never_zero);
      plain.strategy.object = std::make_shared<Unrecorded>(plain.strategy);
      const Solution reassembled = solve(plain);

      Problem problem = problem_of(body + more);
      const auto counted = std::make_shared<Unrecorded>(problem.strategy);
      counted->records = true;
      problem.strategy.object = counted;
      const Simulation simulation(problem);
      const int calls = counted->calls;
      check_same(reassembled, simulation.solve());
      BOOST_CHECK_EQUAL(counted->calls, calls);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_operator_does_not_depend_on_the_data_or_on_solves) {
  const Keys discs{families[1], "grid.box=-1 1 -1 1", "geometry.phi=hypot(abs(x) - 0.5, y) - 0.3"};
  const Simulation simulation(problem_of(discs));
  const std::vector<double> entries = simulation.matrix().band.value;
  for (const double side : {-1, 1}) {
    const Solution solution =
        simulation.solve({.f = [&](Point p) { return side * p[0] > 0 ? p[1] : 0; }});
    BOOST_CHECK_EQUAL(solution.field.interpolate({-0.5 * side, 0.2})->u, 0);
    // u = (3 R² − r²)·y/8 about the disc's centre
    BOOST_CHECK_CLOSE_FRACTION(solution.field.interpolate({0.5 * side, 0.2})->u, 0.00575, 2e-3);
  }
  BOOST_CHECK(simulation.matrix().band.value == entries);
  BOOST_CHECK(Simulation(problem_of(discs + Keys{"equation.f=y"})).matrix().band.value == entries);

  // As written, the rows are singular: they give zero on a constant.
  const std::vector<double> ones(simulation.unknowns().size(), 1);
  std::vector<double> product(ones.size());
  simulation.matrix().multiply(1 / simulation.matrix().magnitude, ones, product);
  BOOST_CHECK_SMALL(sum_of_squares(1, product), 1e-26);
}

BOOST_AUTO_TEST_CASE(the_mass_is_how_the_matrix_grows_with_c) {
  for (const std::string& strategy : {families[0], families[1]}) {
    const Simulation with(problem_of(bean + Keys{strategy, "equation.c=3"}));
    const std::vector<double> ones(with.unknowns().size(), 1);
    std::vector<double> product(ones.size());
    with.matrix().multiply(1.0 / 3, ones, product);
    const Buffer<double> mass = with.mass();
    const Buffer<double> rhs = with.right_hand_side({.f = 1, .g = {{"boundary", 0}}});
    for (std::size_t i = 0; i < ones.size(); ++i) {
      BOOST_REQUIRE_SMALL(product[i] - mass[i], 1e-11);
      BOOST_REQUIRE_SMALL(rhs[i] - mass[i], 1e-14);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_guess_saves_iterations_and_never_costs_accuracy) {
  for (const Keys& keys : {bean + Keys{"grid.n=200"}, bean + Keys{"grid.n=200", "equation.c=0"}}) {
    Problem problem = problem_of(keys);
    problem.solver.object = std::make_shared<OneAtATime>();
    const Simulation simulation(problem);
    const Solution cold = simulation.solve();
    std::vector<double> guess(cold.field.u.begin(), cold.field.u.end());
    for (double& value : guess) value *= 1 + 1e-9;  // one digit of the ten is left to gain
    const Solution warm = simulation.solve({}, guess);
    BOOST_CHECK_GT(warm.summary.measures->iterations, 0);
    BOOST_CHECK_LE(2 * warm.summary.measures->iterations, cold.summary.measures->iterations);
    check_same(cold, warm);
    for (double& value : guess) value = 1e30 * (value + 1);
    check_same(cold, simulation.solve({}, guess));
    guess[0] = NAN;
    BOOST_CHECK(has(refusal([&] { simulation.solve({}, guess); }), "finite value for each"));
  }
}

BOOST_AUTO_TEST_CASE(a_misspelt_surface_is_refused) {
  const Simulation simulation(problem_of(bean));
  BOOST_CHECK(has(refusal([&] {
                    simulation.solve({.g = {{"boundry", 1}}});
                  }),
                  "Did you mean 'boundary'"));
}

BOOST_AUTO_TEST_CASE(remarks_on_faces_follow_the_data_of_the_solve) {
  const Simulation simulation(problem_of(bean + Keys{"grid.box=-0.3 1 -1 1"}));
  BOOST_CHECK(warns_of(simulation.solve().summary, "reaches the box at xmin"));
  const Summary summary = simulation.solve({.g = {{"xmin", 1}, {"xmax", 1}}}).summary;
  BOOST_CHECK(!warns_of(summary, "reaches the box") &&
              warns_of(summary, "[face.xmax] has no effect"));
}

BOOST_AUTO_TEST_CASE(an_observer_can_end_a_solve_and_leaves_no_trace) {
  const Simulation simulation(problem_of(bean));
  const Observer impatient{[](const std::string& stage) {
    if (has(stage, "iteration 2")) throw std::domain_error("enough");
  }};
  BOOST_CHECK_THROW(simulation.solve({}, {}, impatient), std::domain_error);
  BOOST_CHECK_EQUAL(difference(simulation.solve(), solved(bean)), 0);
}

BOOST_AUTO_TEST_CASE(the_smallest_c_is_no_null_space) {
  const Keys keys = bean + Keys{"equation.c=1e-60"};
  BOOST_CHECK_EQUAL(check(problem_of(keys)).summary.floating_pieces, 0);
}

BOOST_AUTO_TEST_CASE(threads_may_share_a_problem_or_a_simulation) {
  for (const bool is_old : {false, true}) {
    Problem problem = problem_of(bean + Keys{"grid.n=150"});
    if (is_old) problem.solver.object = std::make_shared<OneAtATime>();
    Problem coarser = problem;
    coarser.grid = Grid(problem.grid.box(), 110);
    const Simulation simulation(problem);
    const std::array expected{solve(problem), solve(coarser)};
    const auto worst_of = [&](int which, const std::function<Solution()>& run) {
      return std::async(std::launch::async, [&, which, run] {
        double worst = 0;
        for (int i = 0; i < 10; ++i) {
          const Solution got = run();
          for (Index n = 0; n < got.field.unknowns.size(); ++n)
            worst += std::abs(got.field.u[n] - expected[which].field.u[n]);
        }
        return worst;
      });
    };
    std::array runs{worst_of(0, [&] { return solve(problem); }),
                    worst_of(1, [&] { return solve(coarser); }),
                    worst_of(0, [&] { return simulation.solve(); }),
                    worst_of(0, [&] { return simulation.solve(); })};
    for (auto& run : runs) BOOST_CHECK_SMALL(run.get(), 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(callables_vary_in_time_and_one_set_up_serves_other_data) {
  Problem problem;
  problem.grid = Grid({2, {-1, -1}, {1, 1}}, 16);
  problem.geometry = {"disc", make_level_set([](Point p) { return norm(p) - 0.8; })};
  problem.equation.capacity = 2;
  problem.equation.f = Function::of_time([](double t) { return t > 3 && t < 3.001 ? 2e3 : 0; });
  problem.time = TimeStudy{.end = 10, .initial = 5, .times = {1, 10}, .switches = {3, 3.001}};
  const Simulation simulation(problem);

  std::vector<double> means;
  const auto note = [&](const Solution& frame) { means.push_back(frame.summary.measures->mean); };
  simulation.solve({}, {}, {.frame = note});
  simulation.solve({.f = Function::of_time([](double t) { return 4 * t; })}, {}, {.frame = note});
  const std::vector<double> expected{5, 6, 6, 105};
  BOOST_TEST_REQUIRE(means.size() == expected.size());
  for (std::size_t i = 0; i < means.size(); ++i)
    BOOST_TEST(std::abs(means[i] - expected[i]) < 1e-4);

  problem.equation.k = problem.equation.f;
  BOOST_CHECK_THROW(solve(problem), InputError);
}

BOOST_AUTO_TEST_SUITE_END()
