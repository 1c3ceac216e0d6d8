#include "output/section.hpp"

#include <cmath>

#include "base/collective.hpp"
#include "output/formats.hpp"
#include "phifd/cut_geometry.hpp"
#include "phifd/material_map.hpp"
#include "phifd/parallel.hpp"

namespace phifd {
namespace {

/// Interpolates one row of pixels from the nodes, where this rank owns their cell. Near the
/// boundary φ comes from the level set itself, so that coarse grids and voxels are drawn as they
/// are.
void sample_row(const Section& section, const Field& field, Index j, std::span<double> phi,
                std::span<double> u) {
  const Grid& grid = section.grid;
  PointList near;
  std::vector<Index> near_pixels;
  for (Index i = 0; i < section.pixels[0]; ++i) {
    const Point at = section.pixel_centre(i, j);
    Node lowest{};
    lowest[section.normal_axis] = section.plane;
    Point fraction{};
    for (const int axis : section.axes) {
      const double position = (at[axis] - grid.box().lower[axis]) / grid.spacing(axis);
      lowest[axis] = std::min(static_cast<Index>(position), grid.cells(axis) - 1);
      fraction[axis] = position - static_cast<double>(lowest[axis]);
    }
    if (!field.domain.owned().contains(lowest[grid.layer_axis()])) continue;

    double known = 0;
    bool is_near = false;
    for (int corner = 0; corner < 4; ++corner) {
      Node node = lowest;
      double weight = 1;
      for (int a = 0; a < 2; ++a) {
        const bool far = (corner >> a & 1) != 0;
        node[section.axes[a]] += far ? 1 : 0;
        weight *= far ? fraction[section.axes[a]] : 1 - fraction[section.axes[a]];
      }
      phi[i] += weight * field.domain.phi(node);
      is_near = is_near || field.domain.near_boundary().contains(node);
      if (const Index unknown = field.unknowns.find(node); unknown >= 0 && field.u.size() > 0) {
        u[i] += weight * field.u[unknown];
        known += weight;
      }
    }
    if (field.u.size() > 0) u[i] /= known;
    if (!is_near) continue;
    near.add(at);
    near_pixels.push_back(i);
  }
  const std::vector<double> exact = field.domain.phi_at(near);
  for (std::size_t n = 0; n < exact.size(); ++n) phi[near_pixels[n]] = exact[n];
}

/// Gives each pixel the value of its cell.
void sample_cells(const Section& section, const Field& field, Index j, std::span<double> phi,
                  std::span<double> u) {
  for (Index i = 0; i < section.pixels[0]; ++i) {
    const Node node = section.grid.nearest_node(section.pixel_centre(i, j));
    if (!field.domain.owned().contains(node[section.grid.layer_axis()])) continue;
    phi[i] = field.domain.phi(node);
    if (phi[i] < 0 && field.u.size() > 0) u[i] = field.u[field.unknowns.find(node)];
  }
}

/// Beside an interface u comes from the pixel's own material.
void sample_materials(const Section& section, const Field& field, Index j,
                      std::span<const double> phi, std::span<double> u,
                      std::span<double> material) {
  const MaterialMap& map = *field.equation->material_map;
  for (Index i = 0; i < section.pixels[0]; ++i) {
    const Point at = section.pixel_centre(i, j);
    // Pixels that another rank has sampled are still zero here.
    if (phi[i] >= 0) continue;
    material[i] = material_at(field, at);
    if (field.u.size() > 0 && !section.grid.is_centred() && map.mixed().contains(map.node_near(at)))
      u[i] = field.interpolate(at).value_or(Probe{at, u[i]}).u;
  }
}

}  // namespace

Section::Section(const Solution& solution, int normal_axis)
    : grid(solution.field.domain.grid()),
      normal_axis(normal_axis),
      axes{normal_axis == 0 ? 1 : 0, normal_axis == 2 ? 1 : 2},
      plane(grid.cells(normal_axis) / 2) {
  const Point size = grid.box().upper - grid.box().lower;
  const double longest = std::max(size[axes[0]], size[axes[1]]);
  for (int a = 0; a < 2; ++a) {
    pixels[a] = std::max<Index>(
        100, std::llround((grid.dimension() == 2 ? 800 : 500) * size[axes[a]] / longest));
    pixel_size[a] = size[axes[a]] / static_cast<double>(pixels[a]);
    const double lower = grid.box().lower[axes[a]];
    const double unit = std::pow(10, std::ceil(std::log10(size[axes[a]])));
    if (std::abs(lower) > 1000 * size[axes[a]]) origin[axes[a]] = std::round(lower / unit) * unit;
  }
  phi.resize(pixels[0] * pixels[1]);
  std::vector<double> values = phi;
  if (solution.field.equation && !solution.field.equation->materials.empty()) material = phi;
  parallel_for(pixels[1], [&](Index j) {
    const auto sample = grid.is_centred() ? sample_cells : sample_row;
    sample(*this, solution.field, j, std::span(phi).subspan(j * pixels[0]),
           std::span(values).subspan(j * pixels[0]));
    if (material.empty()) return;
    const Index first = j * pixels[0];
    sample_materials(*this, solution.field, j, std::span(phi).subspan(first),
                     std::span(values).subspan(first), std::span(material).subspan(first));
  });
  phi = sum(*solution.team, std::move(phi));
  values = sum(*solution.team, std::move(values));
  material = sum(*solution.team, std::move(material));
  for (std::size_t i = 0; i < phi.size(); ++i)
    u.push_back(phi[i] <= 0 ? static_cast<float>(values[i]) : NAN);
}

Point Section::pixel_centre(Index i, Index j) const {
  Point at = grid.box().lower;
  at[normal_axis] = grid.coordinate(normal_axis, static_cast<double>(plane));
  at[axes[0]] += (static_cast<double>(i) + 0.5) * pixel_size[0];
  at[axes[1]] += (static_cast<double>(j) + 0.5) * pixel_size[1];
  return at;
}

std::vector<std::array<double, 4>> Section::interfaces() const {
  std::vector<std::array<double, 4>> segments;
  for (Index j = 0; j < pixels[1] && !material.empty(); ++j) {
    for (Index i = 0; i < pixels[0]; ++i) {
      const Index own = i + j * pixels[0];
      const Point at = pixel_centre(i, j) - origin;
      const double right = at[axes[0]] + pixel_size[0] / 2;
      const double top = at[axes[1]] + pixel_size[1] / 2;
      const auto differs = [&](Index other) {
        return phi[own] < 0 && phi[other] < 0 && material[own] != material[other];
      };
      if (i + 1 < pixels[0] && differs(own + 1))
        segments.push_back({right, top - pixel_size[1], right, top});
      if (j + 1 < pixels[1] && differs(own + pixels[0]))
        segments.push_back({right - pixel_size[0], top, right, top});
    }
  }
  return segments;
}

std::vector<std::array<double, 4>> Section::outline() const {
  std::vector<Facet> facets;
  for (Index j = 0; j + 1 < pixels[1]; ++j) {
    for (Index i = 0; i + 1 < pixels[0]; ++i) {
      const Point at = pixel_centre(i, j) - origin;
      Cube cube{2, {at[axes[0]], at[axes[1]], 0}, {pixel_size[0], pixel_size[1], 0}};
      for (Index m = 0; m < 4; ++m) {
        // A section along a voxel face shows the wet side of it.
        const double value = phi[i + m % 2 + (j + m / 2) * pixels[0]];
        cube.phi[m] = value == 0 ? -1e-300 : value;
      }
      cube.add_facets(facets, 0);
    }
  }
  std::vector<std::array<double, 4>> segments;
  segments.reserve(facets.size());
  for (const Facet& f : facets)
    segments.push_back({f.vertex[0][0], f.vertex[0][1], f.vertex[1][0], f.vertex[1][1]});
  return segments;
}

}  // namespace phifd
