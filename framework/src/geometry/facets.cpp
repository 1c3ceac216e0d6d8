#include <algorithm>

#include "phifd/cut_geometry.hpp"

namespace phifd {
namespace {

/// Halves a facet across its longest edge.
std::array<Facet, 2> bisect(const Facet& facet, int dimension) {
  const auto length = [&](int i) {
    return norm(facet.vertex[(i + 1) % dimension] - facet.vertex[i]);
  };
  int from = 0;
  for (int i = 1; i < dimension; ++i) from = length(i) > length(from) ? i : from;
  const int to = (from + 1) % dimension;
  std::array halves{facet, facet};
  halves[0].vertex[to] = halves[1].vertex[from] = 0.5 * (facet.vertex[from] + facet.vertex[to]);
  halves[0].area = halves[1].area = facet.area / 2;
  return halves;
}

}  // namespace

Point Facet::centre(int dimension) const {
  return dimension == 2 ? 0.5 * (vertex[0] + vertex[1])
                        : 1.0 / 3 * (vertex[0] + vertex[1] + vertex[2]);
}

void assign_patches(const Grid& grid, const Equation& equation, std::vector<Facet>& facets) {
  if (equation.patches.empty()) return;
  const int dimension = grid.dimension();
  const int deepest = dimension == 2 ? 12 : 8;
  std::vector<Facet> open = std::move(facets);
  facets.clear();
  std::vector<Site> sites;
  for (int depth = 0; !open.empty(); ++depth) {
    sites.clear();
    for (const Facet& facet : open) {
      const Point centre = facet.centre(dimension);
      sites.push_back({centre, facet.normal});
      // Just short of the vertices, which often lie exactly on the edge of a patch.
      for (int v = 0; v < dimension; ++v) {
        sites.push_back({centre + 0.999 * (facet.vertex[v] - centre), facet.normal});
      }
    }
    equation.assign_patches(grid, sites);
    std::vector<Facet> halves;
    for (std::size_t i = 0; i < open.size(); ++i) {
      const auto own = std::span(sites).subspan(i * (dimension + 1), dimension + 1);
      open[i].surface = own[0].surface;
      if (depth == deepest || std::all_of(own.begin(), own.end(), [&](const Site& site) {
            return site.surface == own[0].surface;
          })) {
        facets.push_back(open[i]);
      } else {
        for (const Facet& half : bisect(open[i], dimension)) halves.push_back(half);
      }
    }
    open = std::move(halves);
  }
  std::stable_sort(facets.begin(), facets.end(), [](const Facet& a, const Facet& b) {
    return std::tie(a.owner, a.surface) < std::tie(b.owner, b.surface);
  });
}

std::vector<BoundaryPiece> merge_facets(int dimension, std::span<const Facet> facets) {
  constexpr double least_cosine = 0.95;
  std::vector<BoundaryPiece> pieces;
  for (std::size_t i = 0; i < facets.size();) {
    const Facet& first = facets[i];
    WetPart extent;
    Point area_vector{};
    do {
      extent += {facets[i].area, facets[i].area * facets[i].centre(dimension)};
      area_vector += facets[i].area * facets[i].normal;
      ++i;
    } while (i < facets.size() && facets[i].owner == first.owner &&
             facets[i].surface == first.surface &&
             dot(facets[i].normal, first.normal) > least_cosine);
    // The length of the area vector, not the sum of areas, keeps the divergence theorem exact.
    pieces.push_back(
        {{extent.centre(), unit(area_vector), first.surface}, norm(area_vector), first.owner});
  }
  return pieces;
}

}  // namespace phifd
