#include "discretise/quadrature_weights.hpp"

#include "base/slabs.hpp"
#include "geometry/grid_cells.hpp"

namespace phifd {

Buffer<float> quadrature_weights(const Domain& domain, const NodeSet& unknowns) {
  const Grid& grid = domain.grid();
  Buffer<float> weight(unknowns.size());

  // First the trapezoidal rule, as if every cell with an inside corner were whole.
  for_each_slab(domain.owned(), [&](Range slab) {
    domain.inside().for_each_run(slab, [&](const Node& first, const Run& run) {
      float whole = 1;
      for (int axis = 1; axis < grid.dimension(); ++axis) {
        whole *= first[axis] % grid.cells(axis) == 0 ? 0.5F : 1;
      }
      const std::span own(&weight[unknowns.find(first)], run.end - run.begin);
      float* to = own.data();
#pragma omp simd
      for (std::size_t i = 0; i < own.size(); ++i) to[i] = whole;
      own.front() *= run.begin == 0 ? 0.5F : 1;
      own.back() *= run.end == grid.nodes(0) ? 0.5F : 1;
    });
  });

  const unsigned corners = 1U << grid.dimension();
  const auto correct = [&](Range slab) {
    std::vector<std::pair<Index, float>> changes;
    for_each_cut_cell(domain, slab, [&](const Node& lowest, const Cube& cube) {
      const auto wet =
          std::count_if(cube.phi.begin(), cube.phi.end(), [](double p) { return p < 0; });
      const double each = cube.wet_volume() / grid.cell_volume() / static_cast<double>(wet);
      for (unsigned m = 0; m < corners; ++m) {
        if (cube.phi[m] < 0)
          changes.emplace_back(unknowns.find(lowest + corner_step(m)), each - 1.0 / corners);
      }
    });
    return changes;
  };
  for (const auto& changes : map_slabs(domain.owned(), correct)) {
    for (const auto& [unknown, change] : changes) weight[unknown] += change;
  }
  return weight;
}

}  // namespace phifd
