#include <phifd/parallel.hpp>
#include <phifd/simulation.hpp>
#include <set>
#include <thread>
#include <utility>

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

// UMFPACK takes no face factors, so it gets those rows written out.
BOOST_AUTO_TEST_CASE(a_smooth_k_needs_no_stored_rows_and_gives_the_same_solution) {
  for (const Keys& shape : {bean + Keys{"grid.n=150"}, ball + Keys{"grid.n=30"}}) {
    for (const Keys& data :
         {Keys{"equation.k=1 + x/2 + y^2"}, Keys{"equation.k=1e-9*exp(9*x)", "equation.c=0"},
          Keys{"equation.k=2 + y", "boundary.type=dirichlet", families[1]},
          Keys{"equation.k=2 + y", "solver.coarsening=aggregation"}}) {
      const Keys keys = shape + data + Keys{"solver.tolerance=1e-12"};
      const Keys direct = keys + Keys{"solver.plugin=umfpack", "solver.coarsening="};
      BOOST_TEST_CONTEXT(data[0] << ' ' << data.back()) {
        BOOST_CHECK_SMALL(difference(solved(direct), solved(keys)), 1e-8);
        const SparseRows<Index> plain = Simulation(problem_of(direct)).matrix().compressed_rows();
        const LinearSystem written = Simulation(problem_of(keys)).matrix();
        BOOST_CHECK(!written.face_factors);
        const SparseRows<Index> rows = written.compressed_rows();
        BOOST_REQUIRE(rows.column == plain.column);
        double worst = 0;
        for (std::size_t e = 0; e < rows.value.size(); ++e)
          worst = std::max(worst, std::abs(rows.value[e] / plain.value[e] - 1));
        BOOST_CHECK_SMALL(worst, 1e-13);
      }
    }
  }

  struct Spy : LinearSolver {
    bool takes_media() const override { return true; }
    void set_up(const LinearSystem& system) override {
      BOOST_CHECK_LT(system.band.rows(), system.size() / 5);
      const SparseRows<Index> rows = system.compressed_rows();
      std::vector<double> x(system.size());
      for (std::size_t i = 0; i < x.size(); ++i) x[i] = std::sin(static_cast<double>(i * i));
      std::vector<double> y(x.size());
      system.multiply(1, x, y);
      double worst = 0;
      for (Index r = 0; r < rows.rows(); ++r) {
        for (Index e = rows.start[r]; e < rows.start[r + 1]; ++e)
          y[r] -= rows.value[e] * x[rows.column[e]];
        worst = std::max(worst, std::abs(y[r]) / system.magnitude);
      }
      BOOST_CHECK_SMALL(worst, 1e-13);
      throw InputError("seen");
    }
    Index solve(std::span<const double> /*b*/, std::span<double> /*x*/,
                const Stopping& /*stopping*/) override {
      return 0;
    }
  };
  Problem problem = problem_of(bean + Keys{"grid.n=300", "equation.k=1 + x/2 + y^2"});
  problem.solver = {"spy", std::make_shared<Spy>()};
  BOOST_CHECK(has(refusal([&] { solve(problem); }), "seen"));
  BOOST_CHECK(
      has(refusal([] { solved(bean + Keys{"equation.k=hypot(x, y) - 0.1"}); }), "positive"));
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

// A cycle that is blind to the seams takes several times as many iterations as between walls. An
// odd period costs a few, since one cell of each coarse grid is narrower than the others.
BOOST_AUTO_TEST_CASE(the_geometric_cycle_is_nearly_as_good_across_seams) {
  const Keys holes{"grid.box=0 1 0 1",
                   "grid.periodic=x y",
                   "equation.f=1",
                   "boundary.type=dirichlet",
                   "geometry.phi=0.1 - hypot(remainder(x - 0.05, 1), y - 0.4)",
                   "solver.coarsening=geometric"};
  const Keys deep{"grid.box=0 1 0 1 0 1", "grid.periodic=x y z"};
  for (const Keys& grid : {Keys{"grid.n=256"}, Keys{"grid.n=255"}, Keys{"grid.n=201 150"},
                           deep + Keys{"grid.n=48 47 45"},
                           deep + Keys{"grid.box=0 1 0 1 0 0.03", "grid.n=100 100 3"}}) {
    for (const char* strategy : {"boundary.strategy=cut-cell", "boundary.strategy=voxel"}) {
      BOOST_TEST_CONTEXT(grid.back() << " " << strategy) {
        const Keys keys = holes + grid + Keys{strategy};
        const Index between_walls = iterations(keys + Keys{"grid.periodic="});
        const bool is_odd = !has(grid.back(), "=256") && !has(grid.back(), "=100");
        BOOST_CHECK_LE(iterations(keys), is_odd ? 2 * between_walls : between_walls + 3);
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

BOOST_AUTO_TEST_CASE(every_outer_iteration_reports_its_residual) {
  /// Stops the multigrid early, and checks its last report against the true residual.
  struct Listener : LinearSolver {
    bool takes_lattice(const LinearSystem& system) const override {
      return inner->takes_lattice(system);
    }
    void set_up(const LinearSystem& given) override { inner->set_up(*(system = &given)); }
    Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
      std::vector<double> reports;
      std::vector<double> early(x.size());
      inner->solve(b, early, {1e-12, 3, [&](Index iteration, double residual) {
                                BOOST_CHECK_EQUAL(iteration, std::ssize(reports) + 1);
                                reports.push_back(residual);
                              }});
      BOOST_REQUIRE_EQUAL(reports.size(), 3U);
      std::vector<double> left(x.size());
      system->written_out().residual(1, b, std::span<const double>(early), std::span(left));
      if (!std::exchange(has_checked, true))
        BOOST_CHECK_CLOSE_FRACTION(reports.back(),
                                   std::sqrt(sum_of_squares(1, left) / sum_of_squares(1, b)), 0.05);
      return inner->solve(b, x, stopping);
    }

    std::shared_ptr<LinearSolver> inner = Registry().create<LinearSolver>("multigrid").object;
    const LinearSystem* system = nullptr;
    bool has_checked = false;
  };
  const Keys disc =
      plane + Keys{"grid.n=100", "geometry.phi=r - 0.9", "equation.f=1 + x", "equation.c=1"};
  const Keys core{"material.a.phi=r - 0.4", "material.a.k=1e5"};
  // GMRES, conjugate gradients on a lattice and in double precision, and Anderson's acceleration.
  for (const Keys& more : {Keys{"boundary.strategy=normalized"}, Keys{"boundary.strategy=voxel"},
                           core + Keys{"boundary.strategy=cut-cell"},
                           core + Keys{"boundary.strategy=least-squares"}}) {
    BOOST_TEST_CONTEXT(more.back()) {
      Problem problem = problem_of(disc + more);
      const auto listener = std::make_shared<Listener>();
      problem.solver = {"listener", listener};
      Simulation(problem).solve();
      BOOST_CHECK(listener->has_checked);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_limit_on_iterations_covers_the_solve_for_a_constant) {
  for (const int limit : {1, 2, 3}) {
    const Keys keys = bean + Keys{"grid.n=200", "equation.c=0", "solver.plugin=multigrid",
                                  key("solver.max_iterations", limit)};
    BOOST_CHECK_EXCEPTION(solved(keys), NumericalError, [&](const NumericalError& error) {
      return has(error.what(), "after " + std::to_string(limit) + " iterations");
    });
  }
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
