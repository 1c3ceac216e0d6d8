#include <phifd/parallel.hpp>
#include <set>
#include <thread>

#include "support.hpp"

namespace {

Index iterations(const Keys& keys) {
  const Measures m = measured(keys);
  BOOST_CHECK_LE(m.residual, 1e-10);
  return m.iterations;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(solvers)

BOOST_AUTO_TEST_CASE(every_strategy_and_solver_give_the_same_solution) {
  const std::vector<Keys> all{{"solver.plugin=multigrid"},
                              {"solver.coarsening=aggregation"},
                              {"solver.plugin=eigen-lu"},
                              {"solver.plugin=eigen-bicgstab"}};
  const Keys mixed{"grid.box=-0.4 1 -1 1", "equation.k=2 + x", "face.xmin.type=dirichlet",
                   "boundary.type=robin", "boundary.a=1"};
  for (const std::string strategy : {"uniform", "normalized", "uniform-alpha0", "normalized-alpha0",
                                     "cut-cell", "least-squares"}) {
    for (const Keys& problem :
         {bean, ball + Keys{"grid.n=14"}, bean + mixed, bean + Keys{"equation.c=0"}}) {
      const Keys keys = problem + Keys{"boundary.strategy=" + strategy, "solver.tolerance=1e-12"};
      const Solution direct = solved(keys + Keys{"solver.plugin=umfpack"});
      for (const Keys& solver : all) {
        BOOST_TEST_CONTEXT(strategy << ' ' << problem.back() << ' ' << solver[0]) {
          BOOST_CHECK_SMALL(difference(direct, solved(keys + solver)), 1e-8);
        }
      }
    }
  }
  for (const std::string rule : {"", "-alpha0"}) {
    BOOST_CHECK_SMALL(difference(solved(bean + Keys{"boundary.strategy=uniform" + rule}),
                                 solved(bean + Keys{"boundary.strategy=normalized" + rule})),
                      1e-8);
  }
}

BOOST_AUTO_TEST_CASE(multigrid_iterations_do_not_grow) {
  for (const int n : {250, 509, 1001, 2048, 4096})
    BOOST_CHECK_LE(iterations(bean + Keys{key("grid.n", n)}), 12);
  for (const int n : {31, 101, 256}) BOOST_CHECK_LE(iterations(ball + Keys{key("grid.n", n)}), 20);
  BOOST_CHECK_LE(iterations(ball + Keys{families[2], "grid.n=64"}), 25);
  for (const std::string& strategy : families) {
    for (const Keys& kind :
         {Keys{}, Keys{"boundary.type=dirichlet"}, Keys{"boundary.type=robin", "boundary.a=5"},
          Keys{"equation.k=exp(2*x*y + x)"}}) {
      const Index coarse = iterations(bean + kind + Keys{strategy, "grid.n=128"});
      const Index fine = iterations(bean + kind + Keys{strategy, "grid.n=1024"});
      BOOST_TEST_CONTEXT(strategy << ' ' << (kind.empty() ? "" : kind[0])) {
        BOOST_CHECK_LE(fine, 15);
        BOOST_CHECK_LE(fine, coarse + 3);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(multigrid_copes_with_long_thin_walls_and_high_contrast) {
  const Keys upwards{"grid.box=0 1 0 1", "grid.n=400", "face.ymin.type=dirichlet",
                     "face.ymax.type=dirichlet", "face.ymax.g=1"};
  BOOST_CHECK_LE(
      iterations(upwards + Keys{"geometry.phi=min(sin(40*pi*y + 1) - 0.5, 9*(0.9 - abs(x - "
                                "0.5 - 0.5*sin(20*pi*y))))"}),
      60);
  const Keys patchy =
      upwards + Keys{"geometry.phi=-1", "equation.k=10^(2*tanh(9*sin(19*x)*sin(23*y)))"};
  const Measures iterative = measured(patchy);
  const double direct = flux(measured(patchy + Keys{"solver.plugin=umfpack"}), "ymax");
  BOOST_CHECK_LE(iterative.iterations, 60);
  BOOST_CHECK_CLOSE_FRACTION(flux(iterative, "ymax"), direct, 1e-5);
  BOOST_CHECK_CLOSE_FRACTION(flux(iterative, "ymin"), -direct, 1e-5);

  // In series, the conductivity is 1/∫ 1/k.
  const Measures graded = measured(upwards + Keys{"geometry.phi=-1", "equation.k=exp(9*y)"});
  BOOST_CHECK_CLOSE_FRACTION(graded.transport->effective_conductivity, 9 / (1 - std::exp(-9)),
                             1e-4);
}

BOOST_AUTO_TEST_CASE(threads_do_not_change_the_result) {
  const int threads = thread_count();
  setenv("OMP_DYNAMIC", "false", 1);  // or loops would turn serial on so few cores
  for (const std::string& strategy : families) {
    for (const Keys& problem : {bean + Keys{"grid.n=500"}, ball + Keys{"grid.n=50"}}) {
      const Keys keys = problem + Keys{strategy, "solver.tolerance=1e-12"};
      set_thread_count(1);
      const Solution alone = solved(keys);
      set_thread_count(5);
      BOOST_CHECK_SMALL(difference(alone, solved(keys)), 1e-8);

      std::vector<std::thread::id> workers(5);
      parallel_for(5, [&](Index i) { workers[i] = std::this_thread::get_id(); });
      BOOST_CHECK_EQUAL(std::set(workers.begin(), workers.end()).size(), 5U);
    }
  }
  unsetenv("OMP_DYNAMIC");
  set_thread_count(threads);
}

BOOST_AUTO_TEST_CASE(the_rounding_floor_counts_as_convergence) {
  BOOST_CHECK_LT(measured(bean + Keys{"grid.n=300", "solver.tolerance=1e-16"}).residual, 1e-11);
}

BOOST_AUTO_TEST_SUITE_END()
