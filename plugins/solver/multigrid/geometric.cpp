#include "geometric.hpp"

#include <Eigen/Cholesky>
#include <map>

#include "embedding.hpp"
#include "galerkin.hpp"
#include "graph.hpp"
#include "kernels.hpp"

namespace phifd::multigrid {
namespace {

constexpr Index coarsest_nodes = 200;

/// Halves the axes whose spacing is near the finest: point smoothing only works along those.
Node choose_coarsening(const Level& level, const Point& spacing) {
  double finest = INFINITY;
  for (int axis = 0; axis < 3; ++axis) {
    if (level.size[axis] > 2) finest = std::min(finest, spacing[axis]);
  }
  Node ratio{1, 1, 1};
  for (int axis = 0; axis < 3; ++axis) {
    if (level.size[axis] > 2 && spacing[axis] < 1.45 * finest) ratio[axis] = 2;
  }
  return ratio;
}

/// A dense factorisation of the coarsest level.
class DirectSolver {
 public:
  explicit DirectSolver(const Level& level) {
    std::vector<Node> nodes;
    std::vector<const float*> lane;
    std::map<Index, Index> number;
    for (Index line = 0; line < level.lines(); ++line) {
      for (Node node = level.line_start(line); node[0] < level.size[0]; ++node[0]) {
        const float* own =
            level.set(level.entry_at(node[0] / lanes, node[1], node[2])) + node[0] % lanes;
        if (own[(level.neighbours() + 1) * lanes] == 0) continue;
        number[level.place(node)] = std::ssize(places_);
        places_.push_back(level.place(node));
        nodes.push_back(node);
        lane.push_back(own);
      }
    }
    const Index size = std::ssize(places_);
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
    for (Index row = 0; row < size; ++row) {
      matrix(row, row) += lane[row][level.neighbours() * lanes];
      for (Index i = 0; i < level.neighbours(); ++i) {
        const auto other = number.find(level.place(level.wrapped(nodes[row] + level.steps[i])));
        if (other == number.end()) continue;
        const double half =
            lane[row][i * lanes] / 2.0;  // each end has its own rounding of a conductance
        matrix(row, row) += half;
        matrix(other->second, other->second) += half;
        matrix(row, other->second) -= half;
        matrix(other->second, row) -= half;
      }
    }
    // Coarse functions that overlap only a few fine nodes can be linearly dependent.
    matrix.diagonal() *= 1 + 1e-6;
    factors_.compute(matrix);
  }

  void solve(Level& level) const {
    Eigen::VectorXd x(places_.size());
    for (Index i = 0; i < x.size(); ++i) x[i] = level.b[places_[i]];
    x = factors_.solve(x).eval();
    for (Index i = 0; i < x.size(); ++i) level.x[places_[i]] = static_cast<float>(x[i]);
  }

 private:
  std::vector<Index> places_;
  Eigen::LDLT<Eigen::MatrixXd> factors_;
};

std::vector<Level> build_levels(Level finest, Point spacing) {
  std::vector<Level> levels;
  levels.push_back(std::move(finest));
  while (levels.size() < 2 || levels.back().size[0] * levels.back().lines() > coarsest_nodes) {
    Level& fine = levels.back();
    fine.coarsening = choose_coarsening(fine, spacing);
    for (int axis = 0; axis < 3; ++axis)
      spacing[axis] *= static_cast<double>(fine.coarsening[axis]);
    levels.push_back(coarsen(fine));
  }
  return levels;
}

class GeometricCycle : public NetworkSolver {
 public:
  explicit GeometricCycle(const LinearSystem& system)
      : embedding_(system),
        levels_(build_levels(embedding_.finest_level(), isotropic_spacing(system))),
        coarsest_(levels_.back()) {}

  void apply(std::span<const float> residual, std::span<float> x) override {
    descend(0, Embedding::Vectors(embedding_, levels_[0], residual, x));
  }

 private:
  /// Sweeps in the cache cost little beside an iteration's passes over memory. In 3D the boundary
  /// limits what more of them could gain, and coarse rows have 27 entries.
  Smoothing smoothing_at(std::size_t depth) const {
    const bool is_flat = levels_[0].dimension == 2;
    if (depth == 0) return {is_flat ? 4 : 3, is_flat ? 1.2F : 1.15F};
    return {is_flat || depth > 1 ? 4 : 2, is_flat ? 1.1F : 1};
  }

  void descend(std::size_t depth, const Lines& lines) {
    Level& coarse = levels_[depth + 1];
    restrict_to(levels_[depth], lines, coarse);
    if (depth + 2 == levels_.size()) {
      coarsest_.solve(coarse);
    } else {
      descend(depth + 1, StoredLines(coarse));
    }
    interpolate_and_smooth(coarse, levels_[depth], lines, smoothing_at(depth));
  }

  Embedding embedding_;
  std::vector<Level> levels_;
  DirectSolver coarsest_;
};

}  // namespace

std::unique_ptr<NetworkSolver> make_geometric_cycle(const LinearSystem& system) {
  return std::make_unique<GeometricCycle>(system);
}

}  // namespace phifd::multigrid
