#include "aggregation.hpp"

#include <algorithm>
#include <deque>
#include <phifd/parallel.hpp>

#include "graph.hpp"

namespace phifd::multigrid {
namespace {

constexpr Index grain = 4096;

/// A graph, and the passes of a cycle over it.
class GraphLevel {
 public:
  explicit GraphLevel(Graph own)
      : graph(std::move(own)), inverse_(graph.size()), is_seam_(graph.size()) {
    const Index parts = std::clamp<Index>(graph.size() / grain, 1, thread_count());
    for (Index p = 0; p < parts; ++p) {
      const Range part = parts_.emplace_back(Range{0, graph.size()}.part(p, parts));
      for (Index i = part.begin; i < part.end; ++i) {
        float diagonal = graph.diagonal_term[i];
        for (const auto& [j, conductance] : graph.conductances.row(i)) {
          diagonal += conductance;
          is_seam_[i] = static_cast<char>(is_seam_[i] != 0 || j >= part.end);
        }
        inverse_[i] = diagonal > 1e-35F ? 1 / diagonal : 0;
        if (is_seam_[i] != 0) seam_.push_back(static_cast<Unknown>(i));
      }
    }
  }

  float product(Index i, const float* x) const {
    float sum = graph.diagonal_term[i] * x[i];
    for (const auto& [j, conductance] : graph.conductances.row(i))
      sum += conductance * (x[i] - x[j]);
    return sum;
  }

  /// Gauss-Seidel. The nodes that touch the next thread's part are done apart from the rest.
  void smooth(const float* b, float* x, bool forward) const {
    const auto relax = [&](Index i) { x[i] = inverse_[i] * (b[i] + graph.conductances.dot(i, x)); };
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
  Buffer<float> b, x, second_x,
      work;  // `work` is free whenever a cycle on this level is not running

 private:
  std::vector<float> inverse_;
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

class AggregationCycle : public NetworkSolver {
 public:
  explicit AggregationCycle(const LinearSystem& system) : system_(system) {
    // Nodes without neighbours drop out, so the graphs end in nothing and need no direct solver.
    for (Graph graph = Graph::of(system); graph.size() > 0;) {
      GraphLevel& level = levels_.emplace_back(std::move(graph));
      graph = level.graph.aggregate(level.parent);
      level.graph.cell = std::vector<Triple<std::int32_t>>{};
      for (Buffer<float>* vector : {&level.b, &level.work})
        *vector = Buffer<float>(level.graph.size());
      if (levels_.size() == 1) continue;
      for (Buffer<float>* vector : {&level.x, &level.second_x})
        *vector = Buffer<float>(level.graph.size());
    }
    for (Index r = 0; r < system.band.rows(); ++r) {
      if (const float factor = network_factor(system, r); factor != 1)
        scaled_.push_back({system.band.unknown[r], factor});
    }
  }

  void apply(std::span<const float> residual, std::span<float> x) override {
    Buffer<float>& b = levels_[0].b;
    for_each_node(system_.size(), [&](Index i) { b[i] = residual[i]; });
    for (const auto& [unknown, factor] : scaled_) b[unknown] *= factor;
    cycle(0, x.data());
  }

 private:
  /// x ≈ A⁻¹ b, with the level's own b.
  void cycle(std::size_t depth, float* x) {
    GraphLevel& level = levels_[depth];
    const Index size = level.graph.size();
    for_each_node(size, [&](Index i) { x[i] = 0; });
    level.smooth(level.b.data(), x, true);
    if (depth + 1 == levels_.size()) return;

    GraphLevel& coarse = levels_[depth + 1];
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
    GraphLevel& level = levels_[depth];
    const Index size = level.graph.size();
    float* first = level.x.data();
    float* second = level.second_x.data();
    cycle(depth, first);
    const double energy = sum_over(size, [&](Index i) {
      return double{first[i]} * (level.work[i] = level.product(i, first));
    });
    if (!(energy > 0)) return;
    double along_first =
        sum_over(size, [&](Index i) { return double{first[i]} * level.b[i]; }) / energy;
    double along_second = 0;
    if (twice) {
      for_each_node(
          size, [&](Index i) { level.b[i] -= static_cast<float>(along_first) * level.work[i]; });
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
      first[i] = static_cast<float>(along_first * first[i] + along_second * second[i]);
    });
  }

  const LinearSystem& system_;
  std::deque<GraphLevel> levels_;
  std::vector<FloatRows::Entry> scaled_;
};

}  // namespace

std::unique_ptr<NetworkSolver> make_aggregation_cycle(const LinearSystem& system) {
  return std::make_unique<AggregationCycle>(system);
}

}  // namespace phifd::multigrid
