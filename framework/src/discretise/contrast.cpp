#include "discretise/contrast.hpp"

#include <algorithm>
#include <cmath>

#include "base/collective.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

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

double measure_contrast(Team& team, LinearSystem& system) {
  constexpr double whole = 0.999;  // a cut cell's small conductances are matched by its small size
  const Grid& grid = system.unknowns.grid();
  const std::vector<float>& regular = system.network.regular_conductances();
  const std::size_t axes = grid.sides();  // a compact stencil's diagonals follow
  float least = 1;
  float most = 1;
  const auto consider = [&](const float* own, float weight) {
    for (std::size_t i = 0; i < std::min(axes, regular.size()); ++i) {
      if (own[i] == 0) continue;
      least = std::min(least, own[i] / regular[i] / weight);
      most = std::max(most, own[i] / regular[i] / weight);
    }
  };
  for (Index r = 0; r < system.band.rows(); ++r) {
    const double weight =
        grid.is_axisymmetric()
            ? grid.weight(grid.position(system.unknowns.node(system.band.unknown[r]))[0])
            : 1;
    if (weight > 0 && system.band.mass[r] > whole * weight)
      consider(&system.network.conductances()[r * regular.size()], static_cast<float>(weight));
  }
  for (const StencilRun& run : system.media.empty() ? std::span<const StencilRun>{} : system.runs)
    consider(system.media[run.medium].conductances.data(), 1);
  if (system.face_factors) {
    least = std::min(least, static_cast<float>(system.face_factors->least));
    most = std::max(most, static_cast<float>(system.face_factors->greatest));
  }
  if (const Lattice* lattice = system.lattice.get(); lattice != nullptr && lattice->is_whole()) {
    for (const Buffer<float>& apertures : lattice->aperture)
      least = std::min(least, least_positive(apertures));
  }
  const double lowest = minimum(team, least);
  system.contrast =
      maximum(team, most) / lowest * std::pow(grid.max_spacing() / grid.min_spacing(), 2);
  return lowest;
}

}  // namespace phifd
