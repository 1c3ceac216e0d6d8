#include "discretise/interior_rows.hpp"

#include <algorithm>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "discretise/run_coefficients.hpp"

namespace phifd {
namespace {

std::vector<StencilRun> stencil_runs(const std::vector<NodeSet>& in_runs,
                                     const LinearSystem& system) {
  std::vector<StencilRun> runs;
  for (std::int32_t medium = 0; medium < std::ssize(in_runs); ++medium) {
    in_runs[medium].for_each_run(in_runs[medium].layers(), [&](const Node& first, const Run& run) {
      StencilRun& added = runs.emplace_back();
      added.first = static_cast<Unknown>(system.unknowns.find(first));
      added.length = static_cast<Unknown>(run.end - run.begin);
      added.medium = medium;
      added.x = static_cast<std::int32_t>(run.begin);
      for (const StencilEntry& entry : system.stencil) {
        if (entry.step[0] != 0) continue;
        added.beside[StencilRun::slot(entry.step)] =
            static_cast<Unknown>(system.unknowns.find(first + entry.step));
      }
    });
  }
  if (in_runs.size() > 1)
    std::sort(runs.begin(), runs.end(),
              [](const StencilRun& a, const StencilRun& b) { return a.first < b.first; });
  return runs;
}

PHIFD_VECTORISED float least_positive(std::span<const float> values) {
  float least = 1;
#pragma omp simd reduction(min : least)
  for (std::size_t i = 0; i < values.size(); ++i) {
    const float value = values[i] > 0 ? values[i] : 1;
    least = value < least ? value : least;
  }
  return least;
}

}  // namespace

InteriorLoad add_interior_rows(const Slabs& slabs, const Equation& equation,
                               const Interior& interior, LinearSystem& system) {
  if (const std::shared_ptr<const Lattice>& lattice = interior.lattice)
    return {std::nullopt, interior.scheme.mass, lattice->is_whole() ? nullptr : lattice};

  std::vector<std::vector<StencilRun>> runs(slabs.size());
  parallel_for(std::ssize(slabs),
               [&](Index s) { runs[s] = stencil_runs(slabs[s]->in_runs, system); });
  system.runs = concatenated(runs);

  std::vector<NodeSet> by_material(interior.materials.size(),
                                   {system.unknowns.grid(), system.unknowns.layers()});
  for (const auto& slab : slabs) {
    for (std::size_t m = 0; m < by_material.size(); ++m) by_material[m].append(slab->in_runs[m]);
  }
  set_run_coefficients(by_material, equation, interior, system);
  NodeSet all = std::move(by_material[0]);
  for (const NodeSet& more : std::span(by_material).subspan(1)) all = all | more;
  return {std::move(all), interior.scheme.mass};
}

Quadrature weights_of_cells(const SlabRows& slab, const Interior& interior,
                            const NodeSet& unknowns) {
  Quadrature quadrature;
  if (const Lattice* lattice = interior.lattice.get(); lattice != nullptr && !lattice->is_whole()) {
    unknowns.for_each(slab.slab(), [&](const Node& node, Index number) {
      quadrature.set(number, lattice->volume[unknowns.grid().id(node) - lattice->first_id]);
    });
    return quadrature;
  }
  std::vector<std::pair<Index, float>> parts;
  for (std::size_t r = 0; r < slab.node_id.size(); ++r) {
    if (slab.volume[r] != 1) parts.emplace_back(slab.node_id[r], slab.volume[r]);
  }
  std::sort(parts.begin(), parts.end());
  for (const auto& [unknown, part] : parts) quadrature.set(unknown, part);
  return quadrature;
}

double measure_contrast(const Slabs& slabs, Team& team, LinearSystem& system) {
  const Grid& grid = system.unknowns.grid();
  Extremes k;
  for (const auto& slab : slabs) k.add(slab->contrast);
  std::vector<bool> has_runs(system.media.size());
  for (const StencilRun& run : system.media.empty() ? std::span<const StencilRun>{} : system.runs)
    has_runs[run.medium] = true;
  for (std::size_t m = 0; m < has_runs.size(); ++m) {
    for (int side = 0; side < grid.sides() && has_runs[m]; ++side)
      k.add(double{system.media[m].conductances[side]} /
            system.network.regular_conductances()[side]);
  }
  if (system.face_factors) k.add({system.face_factors->least, system.face_factors->greatest});
  if (const Lattice* lattice = system.lattice.get(); lattice != nullptr && lattice->is_whole()) {
    for (const Buffer<float>& apertures : lattice->aperture) k.add(least_positive(apertures));
  }
  const double least = minimum(team, k.min);
  system.contrast =
      maximum(team, k.max) / least * std::pow(grid.max_spacing() / grid.min_spacing(), 2);
  return least;
}

}  // namespace phifd
