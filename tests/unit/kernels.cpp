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
    sum += lane[i * lanes] * (x[at] - x[at + level.offsets[i]]);
  return sum;
}

void randomise(Level& level, Buffer<float>& values) {
  for_each_node(level, [&](const Node& node, const float* /*lane*/) {
    values[level.place(node)] = random_value();
  });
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

void check_transfers(Level& fine, const Node& ratio) {
  fine.coarsening = ratio;
  Level coarse = coarsen(fine);
  randomise(coarse, coarse.x);
  const std::vector<float> coarse_x(coarse.x.begin(), coarse.x.end());
  std::fill(fine.x.begin(), fine.x.end(), 0);
  prolong(coarse, fine);
  randomise(fine, fine.b);

  std::vector<double> restricted_b(coarse.b.size());
  for_each_node(fine, [&](const Node& node, const float* /*lane*/) {
    double interpolated = 0;
    for_each_parent(node, ratio, [&](const Node& parent, double weight) {
      interpolated += weight * coarse_x[coarse.place(parent)];
      restricted_b[coarse.place(parent)] += weight * fine.b[fine.place(node)];
    });
    BOOST_REQUIRE_SMALL(fine.x[fine.place(node)] - interpolated, 1e-6);
  });
  // Pᵀ(b − A P x) = Pᵀ b − A_coarse x tests the restriction and the Galerkin product at once.
  restrict_residual(fine, coarse);
  for_each_node(coarse, [&](const Node& node, const float* lane) {
    const Index at = coarse.place(node);
    BOOST_REQUIRE_SMALL(
        coarse.b[at] - restricted_b[at] + product(coarse, node, lane, coarse_x.data()), 2e-5);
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

BOOST_AUTO_TEST_CASE(the_smoother_is_gauss_seidel) {
  const int threads = thread_count();
  set_thread_count(1);
  for_each_system([](const LinearSystem& system) {
    Level level = Embedding(system).finest_level();
    for (int depth = 0; depth < 2; ++depth, level = coarsen(level)) {
      randomise(level, level.x);
      for_each_node(level, [&](const Node& node, const float* lane) {
        level.b[level.place(node)] = random_value() / lane[(level.neighbours() + 1) * lanes];
      });
      std::vector<float> plain(level.x.begin(), level.x.end());
      for_each_node(level, [&](const Node& node, const float* lane) {
        const double residual =
            level.b[level.place(node)] - product(level, node, lane, plain.data());
        plain[level.place(node)] +=
            static_cast<float>(1.1 * residual * lane[(level.neighbours() + 1) * lanes]);
      });
      smooth(level, 1.1F);
      for (Index i = 0; i < std::ssize(plain); ++i)
        BOOST_REQUIRE_SMALL(level.x[i] - plain[i], 1e-4F);
      level.coarsening = {2, 2, level.dimension - 1};
    }
  });
  set_thread_count(threads);
}

BOOST_AUTO_TEST_CASE(transfers_and_coarse_operators_are_galerkin) {
  for_each_system([](const LinearSystem& system) {
    Level fine = Embedding(system).finest_level();
    const Index depth = fine.dimension - 1;
    for (const Node& ratio : {Node{1, 2, 1}, Node{2, 1, depth}, Node{2, 2, depth}})
      check_transfers(fine, ratio);
    Level coarse = coarsen(fine);
    check_transfers(coarse, {2, 2, depth});
  });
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
  double squares = 0;
  for (Index i = 0; i < size; ++i) {
    projection += (v[2][i] - v[1][i]) * v[0][i];
    squares += std::pow(v[2][i] - v[1][i] + 2 * v[0][i] + 3 * v[1][i], 2);
  }
  BOOST_CHECK_SMALL(basis.shift_and_project(2)[0] - projection, 1e-3);
  BOOST_CHECK_CLOSE_FRACTION(basis.combine_into_next(std::array{2.0, 3.0}), std::sqrt(squares),
                             1e-6);
}

BOOST_AUTO_TEST_SUITE_END()
