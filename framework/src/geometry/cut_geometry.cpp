#include "phifd/cut_geometry.hpp"

#include <algorithm>
#include <bit>

namespace phifd {
namespace {

/// No cut is thinner than this part of an edge, so that every wet part has a size to divide by.
constexpr double thinnest_cut = 1e-9;

/// Of the simplex with M + 1 vertices; a point counts 1.
template <int M>
double simplex_size(const Point* v) {
  if constexpr (M == 1) return norm(v[1] - v[0]);
  if constexpr (M == 2) return norm(cross(v[1] - v[0], v[2] - v[0])) / 2;
  if constexpr (M == 3) return std::abs(dot(cross(v[1] - v[0], v[2] - v[0]), v[3] - v[0])) / 6;
  return 1;
}

/// The staircase triangulation of a product of two simplices: each monotone path of `Steps` steps
/// through a table of its vertices, from one corner to the other, is one simplex.
template <int Steps, class Vertex, class Visit>
void for_each_staircase(int rows, const Vertex& vertex, const Visit& visit) {
  for (unsigned downs = 0; downs < 1U << Steps; ++downs) {
    if (std::popcount(downs) != rows - 1) continue;
    std::array<Point, 4> path{vertex(0, 0)};
    for (int step = 1, row = 0; step <= Steps; ++step) {
      row += static_cast<int>(downs >> (step - 1) & 1U);
      path[step] = vertex(row, step - row);
    }
    visit(path);
  }
}

/// Clips a simplex to φ < 0. With w wet and d dry vertices, the wet part is the product of a
/// (w − 1)-simplex and a d-simplex, and the boundary that of a (w − 1)- and a (d − 1)-simplex.
template <int M, class OnFacet>
void clip(const std::array<Point, 4>& vertex, const std::array<double, 4>& phi, WetPart& wet,
          const OnFacet& on_facet) {
  std::array<int, 4> wet_vertex{};
  std::array<int, 4> dry_vertex{};
  int wets = 0;
  int drys = 0;
  for (int i = 0; i <= M; ++i) (phi[i] < 0 ? wet_vertex[wets++] : dry_vertex[drys++]) = i;
  if (wets == 0) return;

  // Row i: the i-th wet vertex, then the cuts on its edges to the dry ones.
  std::array<Point, 6> table;
  const auto at = [&](int i, int j) -> Point& { return table[i * (drys + 1) + j]; };
  for (int i = 0; i < wets; ++i) {
    const int w = wet_vertex[i];
    at(i, 0) = vertex[w];
    for (int j = 0; j < drys; ++j) {
      const int d = dry_vertex[j];
      const double t = std::max(phi[w] / (phi[w] - phi[d]), thinnest_cut);
      at(i, j + 1) = vertex[w] + t * (vertex[d] - vertex[w]);
    }
  }
  for_each_staircase<M>(wets, at, [&](const std::array<Point, 4>& v) {
    const double size = simplex_size<M>(v.data());
    wet += {size, size / (M + 1) * (v[0] + v[1] + v[2] + v[3])};
  });
  if (drys > 0) on_facet(wets, [&](int i, int j) { return at(i, j + 1); });
}

/// Cuts the box spanned by M `axes` from corner `first`. Each order of the axes is a path along
/// edges to the opposite corner, and so one simplex.
template <int M>
WetPart cut_box(const Cube& cube, std::array<int, M> axes, unsigned first, std::vector<Facet>* facets,
                Index owner) {
  WetPart wet;
  Point start = cube.origin;
  for (int axis = 0; axis < 3; ++axis) start[axis] += (first >> axis & 1U) * cube.extent[axis];
  do {
    std::array<Point, 4> vertex{};  // from `start`, which keeps the digits of small cuts
    std::array<double, 4> phi{cube.phi[first]};
    unsigned corner = first;
    for (int i = 0; i < M; ++i) {
      corner |= 1U << axes[i];
      vertex[i + 1] = vertex[i];
      vertex[i + 1][axes[i]] = cube.extent[axes[i]];
      phi[i + 1] = cube.phi[corner];
    }
    clip<M>(vertex, phi, wet, [&](int wets, const auto& cut) {
      if (facets == nullptr) return;
      Point slope{};
      for (int i = 0; i < M; ++i) slope[axes[i]] = (phi[i + 1] - phi[i]) / cube.extent[axes[i]];
      const Point normal = unit(slope);
      for_each_staircase<M - 1>(wets, cut, [&](const std::array<Point, 4>& v) {
        const double area = simplex_size<M - 1>(v.data());
        if (area > 0) facets->push_back({{start + v[0], start + v[1], start + v[2]}, normal, area, owner});
      });
    });
  } while (std::next_permutation(axes.begin(), axes.end()));
  wet.moment += wet.size * start;
  return wet;
}

/// Like cut_box, without the work where all corners are wet or all are dry.
template <int M>
WetPart measure_box(const Cube& cube, std::array<int, M> axes, unsigned first,
                    std::vector<Facet>* facets = nullptr, Index owner = 0) {
  int wet_corners = 0;
  for (unsigned choice = 0; choice < 1U << M; ++choice) {
    unsigned corner = first;
    for (int i = 0; i < M; ++i) corner |= (choice >> i & 1U) << axes[i];
    wet_corners += cube.phi[corner] < 0 ? 1 : 0;
  }
  if (wet_corners == 0) return {};
  if (wet_corners < 1 << M) return cut_box<M>(cube, axes, first, facets, owner);
  double size = 1;
  Point centre = cube.origin;
  for (int axis = 0; axis < 3; ++axis) centre[axis] += (first >> axis & 1U) * cube.extent[axis];
  for (const int axis : axes) {
    size *= std::abs(cube.extent[axis]);
    centre[axis] += cube.extent[axis] / 2;
  }
  return {size, size * centre};
}

}  // namespace

WetPart Cube::cut(std::vector<Facet>* facets, Index owner) const {
  if (dimension == 2) return measure_box<2>(*this, {0, 1}, 0, facets, owner);
  return measure_box<3>(*this, {0, 1, 2}, 0, facets, owner);
}

WetPart Cube::cut_face(int axis, bool far) const {
  const unsigned first = far ? 1U << axis : 0;
  if (dimension == 2) return measure_box<1>(*this, {1 - axis}, first);
  return measure_box<2>(*this, {axis == 0 ? 1 : 0, axis == 2 ? 1 : 2}, first);
}

}  // namespace phifd
