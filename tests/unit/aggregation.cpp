// The checkerboard's passes and the K-cycle, each against plain loops that say the same thing.
#include <deque>
#include <map>
#include <numeric>
#include <phifd/simulation.hpp>

#include "multigrid/lattice_solver.hpp"
#include "multigrid/schur_sweeps.hpp"
#include "random_problem.hpp"

namespace plain_loops {
namespace {

using namespace phifd::multigrid;
using Values = std::vector<double>;

/// Keeps the system that a solver of lattices gets.
struct LatticeTaker : LinearSolver {
  bool takes_lattice(const LinearSystem& /*system*/) const override { return true; }
  bool takes_periodic_lattice() const override { return true; }
  void set_up(const LinearSystem& system) override {
    seen = system;
    direct.object->set_up(written = system.written_out());
  }
  Index solve(std::span<const double> b, std::span<double> x, const Stopping& stopping) override {
    return direct.object->solve(b, x, stopping);
  }

  LinearSystem seen;
  LinearSystem written;
  Named<LinearSolver> direct = Registry().create<LinearSolver>("eigen-lu");
};

/// A level set that says it comes from voxels, so that its cut cells form a lattice too.
class AsScan : public LevelSet {
 public:
  explicit AsScan(std::shared_ptr<LevelSet> shape) : shape_(std::move(shape)) {}
  void evaluate(const Points& at, std::span<double> phi) const override {
    shape_->evaluate(at, phi);
  }
  ShapeTraits traits() const override { return {.resolution = 1}; }

 private:
  std::shared_ptr<LevelSet> shape_;
};

/// Whole and cut cells in 2D and 3D, with no seams, with even periods and with odd ones.
void for_each_lattice(const std::function<void(const LinearSystem&)>& test) {
  const Keys pores{"grid.box=0 1 0 1", "equation.c=30", "equation.f=1",
                   "geometry.phi=sin(4*pi*x + 1)*cos(2*pi*y + 2) + 0.3*sin(2*pi*(x + y)) - 0.5"};
  const Keys deep{"grid.box=0 1 0 1 0 1",
                  "geometry.phi=sin(4*pi*x + 1)*cos(2*pi*y + 2) + 0.4*sin(2*pi*z + 1) - 0.5"};
  const Keys held{"face.ymax.type=dirichlet", "face.ymax.g=1"};
  for (const Keys& grid :
       {held + Keys{"grid.n=37 20"}, Keys{"grid.n=32 18", "grid.periodic=x y"},
        Keys{"grid.n=29 17", "grid.periodic=x y"}, deep + held + Keys{"grid.n=19 8 7"},
        deep + Keys{"grid.n=16 8 6", "grid.periodic=x y z"},
        deep + Keys{"grid.n=15 7 3", "grid.periodic=x y z"},
        deep + held + Keys{"grid.n=14 8 5", "grid.periodic=x z"}}) {
    for (const char* strategy : {"boundary.strategy=voxel", "boundary.strategy=cut-cell"}) {
      BOOST_TEST_CONTEXT(grid.back() << " " << strategy) {
        Problem problem = problem_of(pores + grid + Keys{strategy});
        problem.geometry.object = std::make_shared<AsScan>(problem.geometry.object);
        const auto taker = std::make_shared<LatticeTaker>();
        problem.solver = {"taker", taker};
        Simulation(problem, {}, Simulation::Reuse::reassembly).solve();
        BOOST_REQUIRE(taker->seen.lattice);
        test(taker->seen);
      }
    }
  }
}

Values random_values(Index size) {
  static Chance chance{std::mt19937(5)};
  Values values(size);
  for (double& value : values) value = static_cast<float>(chance.between(-1, 1));
  return values;
}

/// The rows of a system, unscaled and over its magnitude, and where its unknowns lie on a board.
class ColouredRows {
 public:
  explicit ColouredRows(const Checkerboard& board)
      : board_(board),
        system_(board.system()),
        rows_(system_.compressed_rows()),
        unit_(system_.size(), 1 / system_.magnitude),
        is_free_(system_.size(), true) {
    for (Index r = 0; r < system_.band.rows(); ++r) {
      unit_[system_.band.unknown[r]] /= system_.band.scale[r];
      is_free_[system_.band.unknown[r]] = system_.network.role[r] != Network::Role::absent;
    }
  }

  /// Calls `visit(unknown, place in a half vector)` for the free unknowns of a colour.
  void for_each(Colour colour, const std::function<void(Index, Index)>& visit) const {
    system_.unknowns.for_each(system_.unknowns.layers(), [&](const Node& node, Index i) {
      if ((node[0] + node[1] + node[2]) % 2 == colour && is_free_[i])
        visit(i, board_.grid().line(node) * board_.stride() + node[0] / 2);
    });
  }
  double product(Index i, const Values& x) const {
    double sum = 0;
    for (Index e = rows_.start[i]; e < rows_.start[i + 1]; ++e)
      sum += rows_.value[e] * x[rows_.column[e]];
    return unit_[i] * sum;
  }
  /// Gives one colour the values that balance its rows.
  void relax(Colour colour, const Values& b, Values& x) const {
    for_each(colour, [&](Index i, Index /*place*/) {
      const auto first = rows_.column.begin();
      const Index diagonal =
          std::find(first + rows_.start[i], first + rows_.start[i + 1], i) - first;
      x[i] += (b[i] - product(i, x)) / (unit_[i] * rows_.value[diagonal]);
    });
  }

 private:
  const Checkerboard& board_;
  const LinearSystem& system_;
  SparseRows<Index> rows_;
  Values unit_;
  std::vector<bool> is_free_;
};

void check_passes(const Checkerboard& board) {
  const ColouredRows rows(board);
  const Index size = board.system().size();
  const Values zero(size);
  const Values random = random_values(size);
  Values black_values(size);
  HalfVector<float> p(board);
  HalfVector<float> q(board);
  rows.for_each(black, [&](Index i, Index place) {
    p.data()[place] = static_cast<float>(black_values[i] = random[i]);
  });

  Values x = black_values;
  rows.relax(red, zero, x);
  schur_product(board, p.data(), p.data(), q.data());
  rows.for_each(black, [&](Index i, Index place) {
    BOOST_REQUIRE_SMALL(q.data()[place] - rows.product(i, x), 1e-5);
  });

  RedParents parents;
  const Graph graph = aggregate(board, {1, 1, 1}, parents);
  std::map<Index, Unknown> parent_at;
  for (Index line = 0; line + 1 < std::ssize(parents.start); ++line) {
    for (const auto& [place, parent] : parents.on_line(line))
      parent_at[line * board.stride() + place] = parent;
  }
  x = zero;
  rows.relax(black, black_values, x);
  Values restricted(graph.size());
  rows.for_each(
      red, [&](Index i, Index place) { restricted[parent_at.at(place)] -= rows.product(i, x); });
  std::vector<float> coarse(graph.size());
  restrict_relaxed(board, parents, p.data(), coarse);
  for (Index i = 0; i < graph.size(); ++i) BOOST_REQUIRE_SMALL(coarse[i] - restricted[i], 1e-4);

  x = zero;
  rows.for_each(red, [&](Index i, Index place) { x[i] = 1.5 * coarse[parent_at.at(place)]; });
  rows.relax(black, black_values, x);
  prolong_and_relax(board, parents, 1.5F, coarse, p.data(), q.data());
  rows.for_each(black, [&](Index i, Index place) {
    BOOST_REQUIRE_SMALL(q.data()[place] - x[i], 1e-4 * (1 + std::abs(x[i])));
  });
}

/// The K-cycle as it is written on paper, in double precision and with two sweeps.
class PlainKCycle {
 public:
  PlainKCycle(Graph graph, Coarsening coarsening) {
    while (graph.size() > 0) {
      Level& level = levels_.emplace_back(Level{std::move(graph)});
      std::vector<Unknown> place;
      // The real cycle sweeps in the order of this layout, and weighs levels by its size.
      level.cost = ColouredGraph(level.graph, place).size();
      level.order.resize(place.size());
      std::iota(level.order.begin(), level.order.end(), 0);
      std::ranges::sort(level.order, {}, [&](Unknown i) { return place[i]; });
      graph = level.graph.aggregate(coarsening.next(), level.parent);
    }
  }

  Values cycle(const Values& b, std::size_t depth = 0) const {
    const Level& level = levels_[depth];
    Values x(b.size());
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (const Unknown i : level.order) relax(level.graph, i, b, x);
    }
    if (depth + 1 == levels_.size()) return x;
    const Values ax = multiply(level.graph, x);
    Values coarse(levels_[depth + 1].graph.size());
    for (std::size_t i = 0; i < b.size(); ++i) {
      if (level.parent[i] >= 0) coarse[level.parent[i]] += b[i] - ax[i];
    }
    coarse = solve_coarse(coarse, depth + 1);
    for (std::size_t i = 0; i < b.size(); ++i)
      x[i] += level.parent[i] >= 0 ? coarse[level.parent[i]] : 0;
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (auto i = level.order.rbegin(); i != level.order.rend(); ++i)
        relax(level.graph, *i, b, x);
    }
    return x;
  }

 private:
  struct Level {
    Graph graph;
    Index cost = 0;
    std::vector<Unknown> order{};
    std::vector<Unknown> parent{};
  };

  static double inner(const Values& u, const Values& v) {
    return std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
  }
  static void add(Values& to, double factor, const Values& v) {
    for (std::size_t i = 0; i < v.size(); ++i) to[i] += factor * v[i];
  }
  static Values multiply(const Graph& graph, const Values& x) {
    Values y(x.size());
    for (Index i = 0; i < graph.size(); ++i) {
      y[i] = graph[i].diagonal_term * x[i];
      for (const auto& [other, conductance] : graph[i].conductances())
        y[i] += conductance * (x[i] - x[other]);
    }
    return y;
  }
  static void relax(const Graph& graph, Unknown i, const Values& b, Values& x) {
    double diagonal = graph[i].diagonal_term;
    double inflow = b[i];
    for (const auto& [other, conductance] : graph[i].conductances()) {
      diagonal += conductance;
      inflow += conductance * x[other];
    }
    x[i] = diagonal > 0 ? inflow / diagonal : 0;
  }

  /// Steps of conjugate gradients: two if the level is small enough beside the finer one.
  Values solve_coarse(Values b, std::size_t depth) const {
    const Graph& graph = levels_[depth].graph;
    const Values first = cycle(b, depth);
    const Values of_first = multiply(graph, first);
    const double along = inner(first, b) / inner(first, of_first);
    Values x(b.size());
    add(x, along, first);
    if (5 * levels_[depth].cost >= 3 * levels_[depth - 1].cost) return x;
    add(b, -along, of_first);
    Values second = cycle(b, depth);
    const double before = inner(second, multiply(graph, second));
    add(second, -inner(second, of_first) / inner(first, of_first), first);
    if (const double energy = inner(second, multiply(graph, second)); energy > 1e-5 * before)
      add(x, inner(second, b) / energy, second);
    return x;
  }

  std::deque<Level> levels_;
};

}  // namespace
}  // namespace plain_loops

BOOST_AUTO_TEST_SUITE(aggregation)

BOOST_AUTO_TEST_CASE(the_passes_over_a_checkerboard_are_plain_relaxations) {
  int checked = 0;
  plain_loops::for_each_lattice([&](const LinearSystem& system) {
    const multigrid::Checkerboard board(system);
    for (int axis = 0; axis < 3; ++axis) {
      // The system's own rows cannot be coloured then. The next test has those.
      if (system.unknowns.grid().is_periodic(axis) && system.unknowns.grid().period(axis) % 2 == 1)
        return;
    }
    plain_loops::check_passes(board);
    ++checked;
  });
  BOOST_CHECK_EQUAL(checked, 8);
}

BOOST_AUTO_TEST_CASE(a_lattice_is_solved_without_the_hosts_corrections) {
  plain_loops::for_each_lattice([](const LinearSystem& system) {
    plain_loops::Values b = plain_loops::random_values(system.size());
    // The rows of images have no data without a drop, and a sliver's data is as small as it is.
    plain_loops::Values x(b.size());
    system.unknowns.for_each(system.unknowns.layers(), [&](const Node& node, Index i) {
      b[i] = b[system.unknowns.find(system.unknowns.grid().wrapped(node))];
    });
    system.multiply(1, plain_loops::Values(b), std::span(b));
    const std::optional<Index> iterations = multigrid::LatticeSolver(system).solve(b, x, {1e-10});
    BOOST_REQUIRE(iterations);
    BOOST_CHECK_LE(*iterations, 30);
    const SparseRows<Index> rows = system.compressed_rows();
    for (Index r = 0; r < rows.rows(); ++r) {
      for (Index e = rows.start[r]; e < rows.start[r + 1]; ++e)
        b[r] -= rows.value[e] * x[rows.column[e]];
      BOOST_REQUIRE_SMALL(b[r] / system.magnitude, 1e-5);
    }
  });
}

BOOST_AUTO_TEST_CASE(the_k_cycle_is_the_one_on_paper) {
  plain_loops::for_each_lattice([](const LinearSystem& lattice) {
    const LinearSystem system = lattice.written_out();
    const plain_loops::Values b = plain_loops::random_values(system.size());
    const plain_loops::Values expected =
        plain_loops::PlainKCycle(multigrid::Graph::of(system), multigrid::Coarsening(system))
            .cycle(b);
    multigrid::NetworkCycle<double> cycle(system);
    plain_loops::Values x(b.size());
    cycle.load(b);
    cycle.run(x);
    for (std::size_t i = 0; i < x.size(); ++i)
      BOOST_REQUIRE_SMALL(x[i] - expected[i], 1e-4 * (1 + std::abs(expected[i])));
  });
}

BOOST_AUTO_TEST_SUITE_END()
