// A cell is 48 tetrahedra, each from the node to the centre of a face, the middle of one of its
// edges and an end of that edge. φ is linear on each, so the wet part follows from the sorted
// values.
#include "geometry/wet_fractions.hpp"

#include "geometry/tolerances.hpp"
#include "phifd/control_volumes.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

constexpr Index vector_length = 16;  // a scalar tail would cost as much as all the rest

PHIFD_INLINE void order(float& a, float& b) {
  const float least = a < b ? a : b;
  b = a < b ? b : a;
  a = least;
}

/// The wet part of an edge, with φ = a ≤ b at its ends.
PHIFD_INLINE float wet_part(float a, float b) {
  const float cut = a / (a - b);
  return b < 0 ? 1 : (a < 0 ? std::max(cut, float{tolerance::thinnest_cut}) : 0);
}

/// Adds the wet parts of one triangle of each cell's surface, and of the tetrahedron on it.
PHIFD_VECTORISED void add_simplices(const std::array<const float*, 4>& phi, Index count,
                                    float* __restrict volume, float* __restrict area) {
  const float* node = phi[0];
  const float* face = phi[1];
  const float* edge = phi[2];
  const float* corner = phi[3];
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    float a = face[i];
    float b = edge[i];
    float c = corner[i];
    float d = node[i];
    order(a, b), order(b, c), order(a, b);
    if (area != nullptr) {
      const float ac = wet_part(a, c);
      const float other = wet_part(b < 0 ? b : a, b < 0 ? c : b);
      area[i] += b < 0 ? 1 - (1 - ac) * (1 - other) : ac * other;
    }
    order(c, d), order(b, c), order(a, b);
    const float ad = wet_part(a, d);
    const float bd = wet_part(b, d);
    const float first = wet_part(c < 0 ? c : a, c < 0 ? d : c);   // cd, or else ac
    const float second = wet_part(b < 0 ? b : a, b < 0 ? c : b);  // bc, or else ab
    const float one = second * first * ad;
    const float two = second * bd + first * ((1 - second) * bd + ad * (1 - bd));
    const float three = 1 - (1 - ad) * (1 - bd) * (1 - first);
    volume[i] += c < 0 ? three : (b < 0 ? two : one);
  }
}

/// In single precision, with a size near 1 and the same signs.
PHIFD_VECTORISED void narrow(std::span<const double> phi, double scale, float* __restrict to) {
  constexpr float least = 1e-30F;
  constexpr float most = 1e30F;
#pragma omp simd
  for (std::size_t i = 0; i < phi.size(); ++i) {
    const auto rough = static_cast<float>(scale * phi[i]);
    const float value = rough < -most ? -most : (rough > most ? most : rough);
    to[i] = phi[i] < 0 && value > -least ? -least : value;
  }
}

WetFractions fractions_of(const Grid& grid, const ControlVolume& cell) {
  WetFractions wet{cell.volume / grid.cell_volume(), {}};
  for (int axis = 0; axis < grid.dimension(); ++axis)
    wet.aperture[axis] =
        cell.apertures()[2 * axis + 1].area * grid.spacing(axis) / grid.cell_volume();
  return wet;
}

}  // namespace

/// Each run gets a slot more than it has cells, so that a cell's upper x face is the next slot's
/// lower one. `x_` lists those faces, and then the slots' nodes.
void FractionCutter::cut_inner_cells(Index line) {
  const Range within_box{1, grid_.cells(0)};
  x_.clear();
  for (const double offset : {-0.5, 0.0}) {
    for (const Run& run : domain_.near_boundary().runs(line)) {
      const Range cells = Range{run.begin, run.end}.within(within_box);
      for (Index i = cells.begin; i <= cells.end && !cells.empty(); ++i)
        x_.push_back(grid_.coordinate(0, static_cast<double>(i) + offset));
    }
  }
  const Index slots = std::ssize(x_) / 2;
  if (slots == 0) return;

  const Node start = grid_.line_start(line);
  double size = 0;
  for (const Run& run : domain_.near_boundary().runs(line)) {
    const Node first = shifted(start, 0, run.begin);
    size = std::max({size, std::abs(domain_.phi(first)),
                     grid_.max_spacing() * norm(domain_.difference_gradient(first))});
  }
  const double scale = std::isnormal(size) ? 1 / size : 1;
  std::array<std::vector<float>, 9> lines;
  for (Index m = 0; m < 9; ++m) {
    y_.assign(x_.size(), grid_.coordinate(1, static_cast<double>(2 * start[1] + m % 3 - 1) / 2));
    const Index half_z = 2 * start[2] + m / 3 - 1;
    z_.assign(x_.size(), grid_.coordinate(2, static_cast<double>(half_z) / 2));
    lines[m].resize(x_.size() + vector_length);
    narrow(domain_.phi_at({x_, y_, z_}), scale, lines[m].data());
  }
  const auto phi = [&](const Node& step) {
    return &lines[4 + step[1] + 3 * step[2]][step[0] == 0 ? slots : (step[0] + 1) / 2];
  };

  const Index padded = (slots + vector_length - 2) / vector_length * vector_length;
  std::vector<float> sums(4 * padded);  // the volumes, and the areas along each axis
  for (int side = 0; side < 6; ++side) {
    const Node face = neighbour({}, side);
    float* area = side_sign(side) > 0 ? &sums[(1 + side_axis(side)) * padded] : nullptr;
    for (int turn = 0; turn < 6; ++turn) {
      if (side_axis(turn) == side_axis(side)) continue;
      const Node edge = neighbour(face, turn);
      for (const Index end : {-1, 1}) {
        const Node corner = shifted(edge, 3 - side_axis(side) - side_axis(turn), end);
        add_simplices({phi({}), phi(face), phi(edge), phi(corner)}, padded, sums.data(), area);
      }
    }
  }
  inner_.clear();
  for (Index i = 0; i + 1 < slots; ++i) {
    inner_.push_back(
        {sums[i] / 48, {sums[padded + i] / 8, sums[2 * padded + i] / 8, sums[3 * padded + i] / 8}});
  }
}

std::span<const WetFractions> FractionCutter::cut(Index line) {
  const Node start = grid_.line_start(line);
  const bool is_inner = grid_.dimension() == 3 && !grid_.on_box(shifted(start, 0, 1));
  if (is_inner) cut_inner_cells(line);
  all_.clear();
  std::size_t slot = 0;
  for (const Run& run : domain_.near_boundary().runs(line)) {
    const std::size_t first = slot;
    for (Index i = run.begin; i < run.end; ++i) {
      all_.push_back(is_inner && i > 0 && i < grid_.cells(0)
                         ? inner_[slot++]
                         : fractions_of(grid_, cut_control_volume(domain_, shifted(start, 0, i))));
    }
    slot += slot > first ? 1 : 0;
  }
  return all_;
}

}  // namespace phifd
