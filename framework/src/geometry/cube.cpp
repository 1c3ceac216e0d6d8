#include "phifd/cut_geometry.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "geometry/tolerances.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// Calls `step` with each of 0 … N − 1 as a constant.
template <int N, class Step>
PHIFD_INLINE void unrolled(const Step& step) {
  [&]<int... I>(std::integer_sequence<int, I...>) __attribute__((always_inline)) {
    (step(std::integral_constant<int, I>{}), ...);
  }
  (std::make_integer_sequence<int, N>{});
}

/// A simplex of dimension M, with its wet vertices first. Positions are relative to the box's
/// corner, which keeps the digits of small cuts.
template <int M>
struct Simplex {
  std::array<Point, M + 1> vertex;
  std::array<double, M + 1> phi;
};

/// Clips a simplex to φ < 0. Lay out a table with a row for each wet vertex: the vertex, then the
/// cuts on its edges to the dry ones. Each staircase path from the first entry to the last is one
/// simplex of the wet part, and each path that leaves out the first column is one facet.
template <int M, int Wets>
class Clipped {
 public:
  PHIFD_INLINE explicit Clipped(const Simplex<M>& simplex) {
    for (int w = 0; w < Wets; ++w) {
      table_[w][0] = simplex.vertex[w];
      t_[w][0] = 0;
      for (int d = 1; d < columns; ++d) {
        const int dry = Wets + d - 1;
        t_[w][d] =
            std::max(simplex.phi[w] / (simplex.phi[w] - simplex.phi[dry]), tolerance::thinnest_cut);
        table_[w][d] = simplex.vertex[w] + t_[w][d] * (simplex.vertex[dry] - simplex.vertex[w]);
      }
    }
  }

  /// In units of the simplex's size. A step right in the table scales the size by t, one down by 1
  /// − t.
  PHIFD_INLINE void add_wet_part(WetPart& wet) const {
    for_each_path<M>([&](unsigned downs) __attribute__((always_inline)) {
      double size = 1;
      Point sum = table_[0][0];
      for (int step = 1, row = 0; step <= M; ++step) {
        const bool down = (downs >> (step - 1) & 1U) != 0;
        row += down ? 1 : 0;
        size *= down ? 1 - t_[row][step - row] : t_[row][step - row];
        sum += table_[row][step - row];
      }
      wet += {size, size * (1.0 / (M + 1)) * sum};
    });
  }

  PHIFD_INLINE void add_facets(const Point& corner, const Point& normal, Index owner,
                               std::vector<Facet>& facets) const {
    for_each_path<M - 1>([&](unsigned downs) __attribute__((always_inline)) {
      std::array<Point, 3> v{};
      for (int step = 0, row = 0; step < M; row += static_cast<int>(downs >> step++ & 1U))
        v[step] = table_[row][1 + step - row];
      const Point second = M == 3 ? 0.5 * (v[2] - v[0]) : Point{0, 0, 1};
      const double area = std::abs(dot(cross(v[1] - v[0], second), normal));
      if (area > 0)
        facets.push_back({{corner + v[0], corner + v[1], corner + v[2]}, normal, area, owner});
    });
  }

 private:
  static constexpr int columns = M + 2 - Wets;

  /// A path is a bit for each step, set where it goes down.
  template <int Steps, class Visit>
  PHIFD_INLINE static void for_each_path(const Visit& visit) {
    unrolled<1 << Steps>([&](auto downs) __attribute__((always_inline)) {
      if constexpr (std::popcount(unsigned{decltype(downs)::value}) == Wets - 1) visit(downs);
    });
  }

  std::array<std::array<Point, columns>, Wets> table_;
  std::array<std::array<double, columns>, Wets> t_;
};

/// Lets the compiler drop the work for the rest.
enum class Wanted { all, size, facets };

/// Cuts the box spanned by M `axes` from corner `first`. Each order of the axes is a path along
/// edges to the opposite corner, and so one simplex.
template <int M, Wanted wanted>
WetPart cut_box(const Cube& cube, std::array<int, M> axes, unsigned first,
                std::vector<Facet>* facets, Index owner) {
  std::array<Point, 8> offset;
  for (unsigned m = 0; m < 8; ++m) {
    for (int axis = 0; axis < 3; ++axis)
      offset[m][axis] = (m >> axis & 1U) != 0 ? cube.extent[axis] : 0;
  }
  const Point start = cube.origin + offset[first];
  double simplex_size = 1;
  for (int i = 0; i < M; ++i) simplex_size *= std::abs(cube.extent[axes[i]]) / (i + 1);

  WetPart wet;
  do {
    Simplex<M> simplex;
    std::array<unsigned, M + 1> path{};
    int wets = 0;
    for (int i = 0, dry = M; i <= M; ++i) {
      if (i > 0) path[i] = path[i - 1] | 1U << axes[i - 1];
      const double phi = cube.phi[first | path[i]];
      const int is_wet = phi < 0 ? 1 : 0;
      const int place = is_wet != 0 ? wets : dry;
      wets += is_wet;
      dry -= 1 - is_wet;
      simplex.vertex[place] = offset[path[i]];
      simplex.phi[place] = phi;
    }
    unrolled<M + 1>([&](auto count) __attribute__((always_inline)) {
      constexpr int wet_count = decltype(count)::value + 1;
      if (wets != wet_count) return;
      const Clipped<M, wet_count> clipped(simplex);
      if constexpr (wanted != Wanted::facets) clipped.add_wet_part(wet);
      if constexpr (M > 1 && wet_count <= M) {
        if (facets == nullptr) return;
        Point slope{};
        for (int i = 0; i < M; ++i)
          slope[axes[i]] = (cube.phi[path[i + 1]] - cube.phi[path[i]]) / cube.extent[axes[i]];
        clipped.add_facets(start, unit(slope), owner, *facets);
      }
    });
  } while (std::next_permutation(axes.begin(), axes.end()));
  if constexpr (wanted == Wanted::size) return {simplex_size * wet.size};
  return {simplex_size * wet.size, simplex_size * (wet.moment + wet.size * start)};
}

/// Like cut_box, without the work where all corners are wet or all are dry.
template <int M, Wanted wanted = Wanted::all>
WetPart measure_box(const Cube& cube, std::array<int, M> axes, unsigned first,
                    std::vector<Facet>* facets = nullptr, Index owner = 0) {
  int wet_corners = 0;
  for (unsigned choice = 0; choice < 1U << M; ++choice) {
    unsigned corner = first;
    for (int i = 0; i < M; ++i) corner |= (choice >> i & 1U) << axes[i];
    wet_corners += cube.phi[corner] < 0 ? 1 : 0;
  }
  if (wet_corners == 0) return {};
  if (wet_corners < 1 << M) return cut_box<M, wanted>(cube, axes, first, facets, owner);
  double size = 1;
  Point centre = cube.origin;
  for (int axis = 0; axis < 3; ++axis) centre[axis] += (first >> axis & 1U) * cube.extent[axis];
  for (const int axis : axes) {
    size *= std::abs(cube.extent[axis]);
    centre[axis] += cube.extent[axis] / 2;
  }
  return {size, size * centre};
}

template <Wanted wanted>
WetPart measure_cube(const Cube& cube, std::vector<Facet>* facets, Index owner) {
  if (cube.dimension == 2) return measure_box<2, wanted>(cube, {0, 1}, 0, facets, owner);
  return measure_box<3, wanted>(cube, {0, 1, 2}, 0, facets, owner);
}

}  // namespace

WetPart Cube::cut(std::vector<Facet>* facets, Index owner) const {
  return measure_cube<Wanted::all>(*this, facets, owner);
}

double Cube::wet_volume(std::vector<Facet>* facets, Index owner) const {
  return measure_cube<Wanted::size>(*this, facets, owner).size;
}

void Cube::add_facets(std::vector<Facet>& facets, Index owner) const {
  measure_cube<Wanted::facets>(*this, &facets, owner);
}

WetPart Cube::cut_face(int axis, bool far) const {
  const unsigned first = far ? 1U << axis : 0;
  if (dimension == 2) return measure_box<1>(*this, {1 - axis}, first);
  return measure_box<2>(*this, {axis == 0 ? 1 : 0, axis == 2 ? 1 : 2}, first);
}

}  // namespace phifd
