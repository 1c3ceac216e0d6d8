#pragma once

#include <algorithm>
#include <deque>
#include <phifd/parallel.hpp>

#include "coloured_graph.hpp"
#include "vector_passes.hpp"

namespace phifd::multigrid {

/// Notay and Vassilevski's K-cycle, on aggregates of a graph.
template <class Real>
class KCycle {
 public:
  /// `place` gets the number of each of the graph's nodes in the cycle's vectors.
  KCycle(Graph graph, Coarsening coarsening, std::vector<Unknown>& place) {
    add_level(graph, place);
    std::vector<Unknown> fine_place = place;
    // Nodes without neighbours drop out, so the graphs end in nothing and need no direct solver.
    for (std::vector<Unknown> parent;
         (graph = graph.aggregate(coarsening.next(), parent)).size() > 0;) {
      Level& fine = levels_.back();
      std::vector<Unknown> coarse_place;
      add_level(graph, coarse_place);
      fine.parent = Buffer<Unknown>(fine.graph.size());
      std::fill(fine.parent.begin(), fine.parent.end(), levels_.back().graph.size());
      for_each_node(std::ssize(parent), [&](Index i) {
        if (parent[i] >= 0) fine.parent[fine_place[i]] = coarse_place[parent[i]];
      });
      fine_place = std::move(coarse_place);
    }
  }

  std::span<Real> b() { return levels_[0].b; }

  /// One cycle.
  std::span<const Real> run() {
    cycle(0, levels_[0].x.data());
    return levels_[0].x;
  }

  /// For a graph that is itself the coarse level of `finer_size` nodes. It uses b up.
  std::span<const Real> correct(Index finer_size) {
    solve_coarse(0, finer_size);
    return levels_[0].x;
  }

 private:
  /// In double precision the passes of the outer iteration cost more, and so it should take fewer.
  static constexpr Index sweeps = std::is_same_v<Real, double> ? 2 : 1;

  /// Its vectors have one more entry, for the finer nodes without a parent. That of x is zero.
  struct Level {
    ColouredGraph graph;
    Buffer<Unknown> parent{};
    Buffer<Real> b{};
    Buffer<Real> x{};
    Buffer<Real> second_x{};
    Buffer<Real> work{};  ///< free whenever a cycle on this level is not running
  };

  void add_level(const Graph& graph, std::vector<Unknown>& place) {
    Level& level = levels_.emplace_back(Level{{graph, place}});
    for (Buffer<Real>* vector : {&level.b, &level.x, &level.second_x, &level.work})
      *vector = Buffer<Real>(level.graph.size() + 1);
  }

  /// x ≈ A⁻¹ b, with the level's own b.
  void cycle(std::size_t depth, Real* x) {
    Level& level = levels_[depth];
    const ColouredGraph& graph = level.graph;
    const Real* b = level.b.data();
    const Index colours = graph.colours();
    if (colours > 2) std::fill(x + graph.nodes({0, 1}).end, x + graph.size(), 0);
    for (Index c = 0; c < sweeps * colours; ++c) graph.relax(c % colours, c == 0, b, x);
    if (depth + 1 == levels_.size()) return;

    // The colour that is relaxed last has no residual, and no use for a correction.
    Level& coarse = levels_[depth + 1];
    const Index corrected = graph.nodes({0, colours - 1}).end;
    const Unknown* parent = level.parent.data();
    graph.multiply({0, colours - 1}, x, level.work.data());
    std::fill(coarse.b.begin(), coarse.b.end(), 0);
    for (Index i = 0; i < corrected; ++i) coarse.b[parent[i]] += b[i] - level.work[i];
    solve_coarse(depth + 1, graph.size());
    for_each_node(corrected,
                  [=, correction = coarse.x.data()](Index i) { x[i] += correction[parent[i]]; });
    for (Index c = sweeps * colours - 1; c >= 0; --c) graph.relax(c % colours, false, b, x);
  }

  /// One or two steps of flexible conjugate gradients, preconditioned by a cycle. They find the
  /// factor by which constant interpolation undershoots.
  void solve_coarse(std::size_t depth, Index finer_size) {
    Level& level = levels_[depth];
    const Index size = level.graph.size();
    Real* first = level.x.data();
    Real* second = level.second_x.data();
    Real* work = level.work.data();
    Real* b = level.b.data();
    const auto multiply = [&](const Real* x) {
      level.graph.multiply({0, level.graph.colours()}, x, work);
    };

    cycle(depth, first);
    multiply(first);
    const double energy = inner(size, first, work);
    if (!(energy > 0)) return;
    double along_first = inner(size, first, b) / energy;
    double along_second = 0;
    // Two steps a level keep the cost in proportion only while the levels shrink fast enough.
    if (5 * size < (sweeps + 1) * finer_size) {
      combine(size, 1, b, -along_first, work);
      cycle(depth, second);
      multiply(second);
      const double own = inner(size, second, work);
      const double mixed = inner(size, first, work);
      if (const double rest = own - mixed * mixed / energy; rest > 1e-5 * own) {
        along_second = inner(size, second, b) / rest;
        along_first -= along_second * mixed / energy;
      }
    }
    combine(size, along_first, first, along_second, second);
  }

  std::deque<Level> levels_;
};

/// A K-cycle on a system's network, in the order of its unknowns.
template <class Real>
class NetworkCycle {
 public:
  explicit NetworkCycle(const LinearSystem& system)
      : cycle_(Graph::of(system), Coarsening(system), place_) {}

  /// The right-hand side of one unknown, in the network's scaling.
  Real& b(Index unknown) { return cycle_.b()[place_[unknown]]; }

  void load(std::span<const Real> residual) {
    for_each_node(std::ssize(residual), [&](Index i) { b(i) = residual[i]; });
  }
  void run(std::span<Real> x) {
    const std::span<const Real> result = cycle_.run();
    for_each_node(std::ssize(x), [&](Index i) { x[i] = result[place_[i]]; });
  }

 private:
  std::vector<Unknown> place_;
  KCycle<Real> cycle_;
};

}  // namespace phifd::multigrid
