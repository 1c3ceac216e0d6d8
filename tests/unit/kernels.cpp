// Each tuned kernel against a plain loop that says the same thing.
#include "multigrid/kernels.hpp"

#include <phifd/parallel.hpp>

#include "multigrid/basis.hpp"
#include "multigrid/embedding.hpp"
#include "multigrid/galerkin.hpp"
#include "multigrid/incomplete_lu.hpp"
#include "support.hpp"

using namespace phifd::multigrid;

namespace {

std::mt19937 random_bits(11);

float random_value() {
  return std::uniform_real_distribution<float>(-1, 1)(random_bits);
}

/// Shapes with 4, 6, 8 and 18 neighbours, wide enough for regular blocks.
void for_each_system(const std::function<void(const LinearSystem&)>& test) {
  for (const Keys& shape : {flower + Keys{"grid.n=57"}, ball + Keys{"grid.n=44 13 11"}}) {
    for (const Keys& strategy : {Keys{"boundary.strategy=cut-cell"},
                                 Keys{"boundary.strategy=least-squares", "grid.n=33"}}) {
      check(problem_of(shape + strategy),
            {.assembled = [&](const LinearSystem& system, auto /*rhs*/) { test(system); }});
    }
  }
}

/// With even and odd periods, along some axes or all, and with a wall across the seams.
void for_each_periodic_system(const std::function<void(const LinearSystem&)>& test) {
  const Keys holes{"grid.box=0 1 0 1",
                   "geometry.phi=0.2 - hypot(remainder(x - 0.1, 1), remainder(y - 0.9, 1))",
                   "boundary.type=dirichlet"};
  const Keys deep{"grid.box=0 1 0 1 0 1"};
  for (const Keys& grid :
       {Keys{"grid.n=48 20", "grid.periodic=x y"}, Keys{"grid.n=43 19", "grid.periodic=x y"},
        deep + Keys{"grid.n=34 13 6", "grid.periodic=x y z"},
        deep + Keys{"grid.n=33 12 7", "grid.periodic=y z"}}) {
    for (const char* strategy : {"boundary.strategy=cut-cell", "boundary.strategy=voxel"}) {
      check(problem_of(holes + grid + Keys{strategy}),
            {.assembled = [&](const LinearSystem& system, auto /*rhs*/) { test(system); }});
    }
  }
}

/// Visits the nodes in the order of a sweep: by line, and the even ones first.
void for_each_node(const Level& level,
                   const std::function<void(const Node&, const float* lane)>& visit) {
  for (Index line = 0; line < level.lines(); ++line) {
    for (const Index parity : {0, 1}) {
      for (Node node = shifted(level.line_start(line), 0, parity); node[0] < level.size[0];
           node[0] += 2) {
        const float* lane =
            level.set(level.entry_at(node[0] / lanes, node[1], node[2])) + node[0] % lanes;
        if (lane[(level.neighbours() + 1) * lanes] != 0) visit(node, lane);
      }
    }
  }
}

double product(const Level& level, const Node& node, const float* lane, const float* x) {
  const Index at = level.place(node);
  double sum = lane[level.neighbours() * lanes] * x[at];
  for (Index i = 0; i < level.neighbours(); ++i)
    sum += lane[i * lanes] * (x[at] - x[level.place(level.wrapped(node + level.steps[i]))]);
  return sum;
}

void randomise(Level& level, Buffer<float>& values) {
  for_each_node(level, [&](const Node& node, const float* /*lane*/) {
    values[level.place(node)] = random_value();
  });
}

Level with_vectors(const LinearSystem& system) {
  Level level = Embedding(system).finest_level();
  level.add_vectors();
  return level;
}

/// Calls `visit(coarse node, weight)` for the entries of P in a fine node's row.
void for_each_parent(const Node& fine, const Node& ratio,
                     const std::function<void(const Node&, double)>& visit) {
  for (Index m = 0; m < 8; ++m) {
    Node parent{};
    for (int axis = 0; axis < 3; ++axis)
      parent[axis] = (fine[axis] + (m >> axis & 1) * (ratio[axis] - 1)) / ratio[axis];
    visit(parent, 1.0 / 8);
  }
}

/// P coarse.x, laid out as the fine level's vectors are.
std::vector<float> interpolated(const Level& coarse, const Level& fine) {
  std::vector<float> x(fine.x.size());
  for_each_node(fine, [&](const Node& node, const float* /*lane*/) {
    for_each_parent(node, fine.coarsening, [&](const Node& parent, double weight) {
      x[fine.place(node)] +=
          static_cast<float>(weight * coarse.x[coarse.place(coarse.wrapped(parent))]);
    });
  });
  return x;
}

/// Pᵀ A P x = A_coarse x tests the restriction and the Galerkin product at once.
void check_galerkin(Level& fine) {
  Level coarse = coarsen(fine);
  randomise(coarse, coarse.x);
  randomise(coarse, coarse.b);
  const std::vector<float> x = interpolated(coarse, fine);
  std::fill(fine.b.begin(), fine.b.end(), 0);
  std::vector<double> restricted(coarse.b.size());
  for_each_node(fine, [&](const Node& node, const float* lane) {
    const double b = product(fine, node, lane, x.data());
    fine.b[fine.place(node)] = static_cast<float>(b);
    for_each_parent(node, fine.coarsening, [&](const Node& parent, double weight) {
      restricted[coarse.place(coarse.wrapped(parent))] += weight * b;
    });
  });
  restrict_to(fine, StoredLines(fine), coarse);
  for_each_node(coarse, [&](const Node& node, const float* lane) {
    const Index at = coarse.place(node);
    BOOST_REQUIRE_SMALL(coarse.b[at] - restricted[at], 1e-5);
    BOOST_REQUIRE_SMALL(coarse.b[at] - product(coarse, node, lane, coarse.x.data()), 2e-5);
  });
}

void check_smoothing(Level& fine, Index sweeps) {
  Level coarse = coarsen(fine);
  randomise(coarse, coarse.x);
  const auto inverse_diagonal = [&](const float* lane) {
    return lane[(fine.neighbours() + 1) * lanes];
  };
  for_each_node(fine, [&](const Node& node, const float* lane) {
    fine.b[fine.place(node)] = random_value() / inverse_diagonal(lane);
  });
  std::vector<float> plain = interpolated(coarse, fine);
  for (Index sweep = 0; sweep < sweeps; ++sweep) {
    for_each_node(fine, [&](const Node& node, const float* lane) {
      const double residual = fine.b[fine.place(node)] - product(fine, node, lane, plain.data());
      plain[fine.place(node)] += static_cast<float>(1.1 * residual * inverse_diagonal(lane));
    });
  }
  interpolate_and_smooth(coarse, fine, StoredLines(fine), {sweeps, 1.1F});
  for_each_node(fine, [&](const Node& node, const float* /*lane*/) {
    BOOST_REQUIRE_SMALL(fine.x[fine.place(node)] - plain[fine.place(node)], 1e-4F);
  });
}

/// Whatever the order of its nodes, a sweep leaves a solution as it is.
void check_fixed_point(Level& fine) {
  Level coarse = coarsen(fine);
  randomise(coarse, coarse.x);
  const std::vector<float> x = interpolated(coarse, fine);
  for_each_node(fine, [&](const Node& node, const float* lane) {
    fine.b[fine.place(node)] = static_cast<float>(product(fine, node, lane, x.data()));
  });
  interpolate_and_smooth(coarse, fine, StoredLines(fine), {3, 1.1F});
  for_each_node(fine, [&](const Node& node, const float* /*lane*/) {
    BOOST_REQUIRE_SMALL(fine.x[fine.place(node)] - x[fine.place(node)], 1e-4F);
  });
}

/// The finest level of some systems under each kind of coarsening, and the next.
void for_each_level(const std::function<void(Level&)>& test,
                    decltype(for_each_system)* systems = for_each_system) {
  systems([&](const LinearSystem& system) {
    Level fine = with_vectors(system);
    const Index depth = fine.dimension - 1;
    for (const Node& ratio : {Node{1, 2, 1}, Node{2, 1, depth}, Node{2, 2, depth}}) {
      fine.coarsening = ratio;
      test(fine);
    }
    Level coarse = coarsen(fine);
    coarse.coarsening = {2, 2, depth};
    test(coarse);
  });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(kernels)

BOOST_AUTO_TEST_CASE(multiplying_matches_the_compressed_rows) {
  for_each_system([](const LinearSystem& system) {
    std::vector<float> x(system.size());
    std::generate(x.begin(), x.end(), random_value);
    std::vector<float> single(x.size());
    std::vector<double> exact(x.size());
    system.multiply(1 / system.magnitude, x, single);
    system.multiply(1 / system.magnitude, std::vector<double>(x.begin(), x.end()), exact);
    std::vector<double> b(x.size());
    std::generate(b.begin(), b.end(), [&] { return system.magnitude * random_value(); });
    std::vector<float> single_left(x.size());
    std::vector<double> exact_left(x.size());
    system.residual(1 / system.magnitude, b, std::vector<double>(x.begin(), x.end()), single_left);
    system.residual(1 / system.magnitude, b, std::vector<double>(x.begin(), x.end()), exact_left);
    const SparseRows<Index> rows = system.compressed_rows();
    for (Index r = 0; r < rows.rows(); ++r) {
      double sum = 0;
      for (Index e = rows.start[r]; e < rows.start[r + 1]; ++e)
        sum += rows.value[e] * x[rows.column[e]] / system.magnitude;
      BOOST_REQUIRE_SMALL(exact[r] - sum, 1e-13);
      BOOST_REQUIRE_SMALL(single[r] - sum, 1e-6);
      BOOST_REQUIRE_SMALL(exact_left[r] + sum - b[r] / system.magnitude, 1e-13);
      BOOST_REQUIRE_SMALL(single_left[r] + sum - b[r] / system.magnitude, 1e-6);
    }
  });
}

BOOST_AUTO_TEST_CASE(the_way_up_is_interpolation_and_then_gauss_seidel) {
  const int threads = thread_count();
  set_thread_count(1);
  for_each_level([sweeps = 0](Level& level) mutable { check_smoothing(level, 1 + sweeps++ % 3); });
  set_thread_count(threads);
}

BOOST_AUTO_TEST_CASE(restriction_and_coarse_operators_are_galerkin) {
  for_each_level(check_galerkin);
}

BOOST_AUTO_TEST_CASE(the_cycle_goes_on_across_seams) {
  for_each_level(check_galerkin, for_each_periodic_system);
  for_each_level(check_fixed_point, for_each_periodic_system);
}

BOOST_AUTO_TEST_CASE(lu_without_dropping_is_exact) {
  constexpr Unknown size = 60;
  std::vector<Unknown> columns(size);
  std::vector<float> x(size);
  FloatRows rows;
  for (Unknown r = 0; r < size; ++r) {
    columns[r] = r;
    x[r] = random_value();
    rows.entries.insert(
        rows.entries.end(),
        {{r, 4}, {(r + 1) % size, random_value()}, {(r + 23) % size, random_value()}});
    rows.end_row();
  }
  std::vector<float> b(size);
  for (Unknown r = 0; r < size; ++r) b[r] = rows.dot(r, x.data());
  IncompleteLu(rows, columns, 0).solve(b);
  for (Unknown r = 0; r < size; ++r) BOOST_CHECK_SMALL(b[r] - x[r], 1e-5F);
}

BOOST_AUTO_TEST_CASE(basis_passes_match_plain_sums) {
  constexpr Index size = 40'001;
  Basis basis(size);
  std::array<std::vector<float>, 3> v;
  for (Index j = 0; j < 3; ++j) {
    std::generate(basis[j].begin(), basis[j].end(), random_value);
    v[j].assign(basis[j].begin(), basis[j].end());
  }
  double projection = 0;
  double shifted_squares = 0;
  double squares = 0;
  for (Index i = 0; i < size; ++i) {
    projection += (v[2][i] - v[1][i]) * v[0][i];
    shifted_squares += std::pow(v[2][i] - v[1][i], 2);
    squares += std::pow(v[2][i] - v[1][i] + 2 * v[0][i] + 3 * v[1][i], 2);
  }
  const std::vector<double> products = basis.shift_and_project(2);
  BOOST_CHECK_SMALL(products[0] - projection, 1e-3);
  BOOST_CHECK_CLOSE_FRACTION(products[2], shifted_squares, 1e-6);
  BOOST_CHECK_CLOSE_FRACTION(basis.combine_into_next(std::array{2.0, 3.0}), std::sqrt(squares),
                             1e-6);
}

BOOST_AUTO_TEST_SUITE_END()
