#pragma once

#include <algorithm>
#include <deque>
#include <phifd/parallel.hpp>

#include "graph.hpp"

namespace phifd::multigrid {

constexpr Index grain = 4096;

/// A graph, and the passes of a cycle over it.
template <class Real>
class GraphLevel {
 public:
  explicit GraphLevel(Graph own)
      : graph(std::move(own)), inverse_(graph.size()), is_seam_(graph.size()) {
    const Index parts = std::clamp<Index>(graph.size() / grain, 1, thread_count());
    for (Index p = 0; p < parts; ++p) {
      const Range part = parts_.emplace_back(Range{0, graph.size()}.part(p, parts));
      for (Index i = part.begin; i < part.end; ++i) {
        Real diagonal = graph.diagonal_term[i];
        for (const auto& [j, conductance] : graph.conductances.row(i)) {
          diagonal += conductance;
          is_seam_[i] = static_cast<char>(is_seam_[i] != 0 || j >= part.end);
        }
        inverse_[i] = diagonal > 1e-35F ? 1 / diagonal : 0;
        if (is_seam_[i] != 0) seam_.push_back(static_cast<Unknown>(i));
      }
    }
  }

  Real product(Index i, const Real* x) const {
    Real sum = graph.diagonal_term[i] * x[i];
    for (const auto& [j, conductance] : graph.conductances.row(i))
      sum += conductance * (x[i] - x[j]);
    return sum;
  }

  /// Gauss-Seidel. The nodes that touch the next thread's part are done apart from the rest.
  void smooth(const Real* b, Real* x, bool forward) const {
    const auto relax = [&](Index i) {
      Real sum = b[i];
      for (const auto& [j, conductance] : graph.conductances.row(i)) sum += conductance * x[j];
      x[i] = inverse_[i] * sum;
    };
    if (!forward) std::for_each(seam_.rbegin(), seam_.rend(), relax);
    parallel_for(std::ssize(parts_), [&](Index p) {
      for (Index n = 0; n < parts_[p].size(); ++n) {
        const Index i = forward ? parts_[p].begin + n : parts_[p].end - 1 - n;
        if (is_seam_[i] == 0) relax(i);
      }
    });
    if (forward) std::for_each(seam_.begin(), seam_.end(), relax);
  }

  Graph graph;
  std::vector<Unknown> parent;
  Buffer<Real> b, x, second_x,
      work;  // `work` is free whenever a cycle on this level is not running

 private:
  std::vector<Real> inverse_;
  std::vector<char> is_seam_;
  std::vector<Unknown> seam_;
  std::vector<Range> parts_;
};

template <class Step>
void for_each_node(Index size, const Step& step) {
  parallel_parts({0, size}, grain, [&](Range part) {
    for (Index i = part.begin; i < part.end; ++i) step(i);
  });
}

template <class Term>
double sum_over(Index size, const Term& term) {
  return parallel_sum({0, size}, grain, [&](Range part) {
    double sum = 0;
    for (Index i = part.begin; i < part.end; ++i) sum += term(i);
    return sum;
  });
}

/// Notay and Vassilevski's K-cycle, on aggregates of a system's network.
template <class Real>
class KCycle {
 public:
  explicit KCycle(const LinearSystem& system) {
    Coarsening coarsening(system.unknowns.grid());
    // Nodes without neighbours drop out, so the graphs end in nothing and need no direct solver.
    for (Graph graph = Graph::of(system); graph.size() > 0;) {
      GraphLevel<Real>& level = levels_.emplace_back(std::move(graph));
      graph = level.graph.aggregate(coarsening.next(), level.parent);
      level.graph.cell = std::vector<Cell>{};
      for (Buffer<Real>* vector : {&level.b, &level.work})
        *vector = Buffer<Real>(level.graph.size());
      if (levels_.size() == 1) continue;
      for (Buffer<Real>* vector : {&level.x, &level.second_x})
        *vector = Buffer<Real>(level.graph.size());
    }
  }

  /// The right-hand side, in the network's scaling. A cycle leaves it as it is.
  std::span<Real> b() { return levels_[0].b; }
  void run(std::span<Real> x) { cycle(0, x.data()); }

 private:
  /// x ≈ A⁻¹ b, with the level's own b.
  void cycle(std::size_t depth, Real* x) {
    GraphLevel<Real>& level = levels_[depth];
    const Index size = level.graph.size();
    for_each_node(size, [&](Index i) { x[i] = 0; });
    level.smooth(level.b.data(), x, true);
    if (depth + 1 == levels_.size()) return;

    GraphLevel<Real>& coarse = levels_[depth + 1];
    for_each_node(size, [&](Index i) { level.work[i] = level.b[i] - level.product(i, x); });
    std::fill(coarse.b.begin(), coarse.b.end(), 0);
    for (Index i = 0; i < size; ++i) {
      if (level.parent[i] >= 0) coarse.b[level.parent[i]] += level.work[i];
    }
    // Two steps a level keep the cost in proportion only while the levels shrink fast enough.
    solve_coarse(depth + 1, 5 * coarse.graph.size() < 2 * size);
    for_each_node(size,
                  [&](Index i) { x[i] += level.parent[i] >= 0 ? coarse.x[level.parent[i]] : 0; });
    level.smooth(level.b.data(), x, false);
  }

  /// One or two steps of flexible conjugate gradients, preconditioned by a cycle. They find the
  /// factor by which constant interpolation undershoots.
  void solve_coarse(std::size_t depth, bool twice) {
    GraphLevel<Real>& level = levels_[depth];
    const Index size = level.graph.size();
    Real* first = level.x.data();
    Real* second = level.second_x.data();
    cycle(depth, first);
    const double energy = sum_over(size, [&](Index i) {
      return double{first[i]} * (level.work[i] = level.product(i, first));
    });
    if (!(energy > 0)) return;
    double along_first =
        sum_over(size, [&](Index i) { return double{first[i]} * level.b[i]; }) / energy;
    double along_second = 0;
    if (twice) {
      for_each_node(size,
                    [&](Index i) { level.b[i] -= static_cast<Real>(along_first) * level.work[i]; });
      cycle(depth, second);
      const double own = sum_over(size, [&](Index i) {
        return double{second[i]} * (level.work[i] = level.product(i, second));
      });
      const double mixed =
          sum_over(size, [&](Index i) { return double{first[i]} * level.work[i]; });
      if (const double rest = own - mixed * mixed / energy; rest > 1e-5 * own) {
        along_second =
            sum_over(size, [&](Index i) { return double{second[i]} * level.b[i]; }) / rest;
        along_first -= along_second * mixed / energy;
      }
    }
    for_each_node(size, [&](Index i) {
      first[i] = static_cast<Real>(along_first * first[i] + along_second * second[i]);
    });
  }

  std::deque<GraphLevel<Real>> levels_;
};

}  // namespace phifd::multigrid
