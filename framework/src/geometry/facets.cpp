#include <algorithm>
#include <deque>
#include <tuple>

#include "phifd/cut_geometry.hpp"

namespace phifd {

std::array<Facet, 2> Facet::halves(int dimension) const {
  const auto length = [&](int i) { return norm(vertex[(i + 1) % dimension] - vertex[i]); };
  int from = 0;
  for (int i = 1; i < dimension; ++i) from = length(i) > length(from) ? i : from;
  const int to = (from + 1) % dimension;
  std::array halves{*this, *this};
  halves[0].vertex[to] = halves[1].vertex[from] = 0.5 * (vertex[from] + vertex[to]);
  halves[0].area = halves[1].area = area / 2;
  return halves;
}

Point Facet::centre(int dimension) const {
  return dimension == 2 ? 0.5 * (vertex[0] + vertex[1])
                        : 1.0 / 3 * (vertex[0] + vertex[1] + vertex[2]);
}

Point Facet::area_vector(int dimension) const {
  const Point edge = vertex[1] - vertex[0];
  return dimension == 2 ? cross(edge, {0, 0, 1}) : 0.5 * cross(edge, vertex[2] - vertex[0]);
}

void assign_patches(const Grid& grid, const Equation& equation, std::vector<Facet>& facets) {
  if (facets.empty()) return;
  const Surface unclaimed = std::min(facets[0].surface, immersed_surface);
  const bool is_on_box = unclaimed < immersed_surface;
  if (is_on_box ? !equation.has_patches_on(unclaimed) : equation.patches.empty()) return;
  const int dimension = grid.dimension();
  // A facet of a triangulation or of the box spans its whole cell, and nothing else about it is
  // inexact.
  const bool is_exact = is_on_box || facets[0].face >= 0;
  const int deepest = dimension == 2 ? (is_on_box ? 24 : 12) : (is_exact ? 14 : 8);
  constexpr std::size_t batch = 256;
  const std::size_t whole = facets.size();
  std::deque<std::pair<std::size_t, int>> open;  // a facet, and how often it has been halved
  for (std::size_t i = 0; i < whole; ++i) open.emplace_back(i, 0);
  std::vector<Site> sites;
  while (!open.empty()) {
    sites.clear();
    for (std::size_t i = 0; i < std::min(batch, open.size()); ++i) {
      const Facet& facet = facets[open[i].first];
      const Point centre = facet.centre(dimension);
      sites.push_back({centre, facet.normal, unclaimed, facet.face});
      // Just short of the vertices, which often lie exactly on the edge of a patch.
      for (int v = 0; v < dimension; ++v)
        sites.push_back(
            {centre + 0.999 * (facet.vertex[v] - centre), facet.normal, unclaimed, facet.face});
    }
    is_on_box ? equation.assign_face_patches(grid, sites) : equation.assign_patches(grid, sites);
    for (auto own = sites.begin(); own != sites.end(); own += dimension + 1) {
      const auto [i, depth] = open.front();
      open.pop_front();
      const Surface surface = facets[i].surface = own->surface;
      const auto agrees = [&](const Site& site) { return site.surface == surface; };
      if (depth == deepest || std::all_of(own, own + dimension + 1, agrees)) continue;
      const std::array<Facet, 2> halves = facets[i].halves(dimension);
      open.insert(open.end(), {{i, depth + 1}, {facets.size(), depth + 1}});
      facets[i] = halves[0];
      facets.push_back(halves[1]);
    }
  }
  if (facets.size() == whole) return;
  std::stable_sort(facets.begin(), facets.end(), [](const Facet& a, const Facet& b) {
    return std::tie(a.owner, a.surface) < std::tie(b.owner, b.surface);
  });
}

std::vector<BoundaryPiece> merge_facets(int dimension, std::span<const Facet> facets) {
  std::vector<BoundaryPiece> pieces;
  for (std::size_t i = 0; i < facets.size();) {
    const Facet& first = facets[i];
    const double least_cosine = first.face < 0 ? 0.95 : 1 - 1e-14;
    WetPart extent;
    Point area_vector{};
    do {
      extent += {facets[i].area, facets[i].area * facets[i].centre(dimension)};
      area_vector += facets[i].area * facets[i].normal;
      ++i;
    } while (i < facets.size() && facets[i].owner == first.owner &&
             facets[i].surface == first.surface && facets[i].face == first.face &&
             dot(facets[i].normal, first.normal) > least_cosine);
    // The length of the area vector, not the sum of areas, keeps the divergence theorem exact.
    const double sign = extent.size < 0 ? -1 : 1;  // of facets that are folded back
    pieces.push_back({{extent.centre(), sign * unit(area_vector), first.surface, first.face},
                      sign * norm(area_vector),
                      first.owner});
  }
  return pieces;
}

}  // namespace phifd
