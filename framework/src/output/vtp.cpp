// The boundary as VTK's XML polygonal data, with the arrays appended as raw bytes.
#include <map>
#include <utility>

#include "base/collective.hpp"
#include "output/boundary_facets.hpp"
#include "output/escape.hpp"
#include "output/formats.hpp"
#include "phifd/parallel.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

struct Skin {
  // By point.
  std::vector<Point> points;
  std::vector<double> u;
  // By facet.
  std::vector<Index> corners;
  std::vector<double> flux_density;
  std::vector<Surface> surface;

  void append(const Skin& other) {
    for (const Index corner : other.corners) corners.push_back(corner + std::ssize(points));
    points.insert(points.end(), other.points.begin(), other.points.end());
    u.insert(u.end(), other.u.begin(), other.u.end());
    flux_density.insert(flux_density.end(), other.flux_density.begin(), other.flux_density.end());
    surface.insert(surface.end(), other.surface.begin(), other.surface.end());
  }
};

std::vector<Facet> facets_with_patches(const Field& field, const Equation& equation, Index layer) {
  std::vector<Facet> facets = boundary_facets(field.domain, layer);
  const auto box = std::find_if(facets.begin(), facets.end(),
                                [](const Facet& f) { return f.surface < immersed_surface; });
  const std::vector<Facet> on_box(box, facets.end());
  facets.erase(box, facets.end());
  assign_patches(field.domain.grid(), equation, facets);
  for (int side = 0; side < field.domain.grid().sides(); ++side) {
    std::vector<Facet> own;
    std::copy_if(on_box.begin(), on_box.end(), std::back_inserter(own),
                 [&](const Facet& f) { return f.surface == side; });
    assign_patches(field.domain.grid(), equation, own);
    if (Topology(field.domain.grid()).is_boundary(side))
      facets.insert(facets.end(), own.begin(), own.end());
  }
  return facets;
}

/// u is linear on the facets of a cell, unless it is given. Its gradient is needed only there.
Skin skin_of(const Field& field, const Equation& equation, Index layer) {
  const Grid& grid = field.domain.grid();
  const int dimension = grid.dimension();
  std::vector<Facet> facets = facets_with_patches(field, equation, layer);
  std::vector<Site> sites;
  for (Facet& facet : facets) {
    if (dot(facet.area_vector(dimension), facet.normal) < 0)
      std::swap(facet.vertex[0], facet.vertex[1]);
    sites.push_back({facet.centre(dimension), facet.normal, facet.surface});
    for (int v = 0; v < dimension; ++v)
      sites.push_back({facet.vertex[v], facet.normal, facet.surface});
  }
  const std::vector<Condition> conditions = equation.conditions_at(grid, sites);

  Skin skin;
  std::map<std::tuple<Surface, double, double, double>, Index> numbers;
  Probe fit;
  for (std::size_t f = 0; f < facets.size(); ++f) {
    const Facet& facet = facets[f];
    const std::size_t first = f * (dimension + 1);
    if (f == 0 || facet.owner != facets[f - 1].owner ||
        dot(facet.normal, facets[f - 1].normal) < 0.5)
      fit = field.interpolate(sites[first].at - 1e-6 * grid.min_spacing() * facet.normal)
                .value_or(Probe{{}, NAN, {NAN, NAN, NAN}});
    const auto u_at = [&](std::size_t site) {
      return conditions[site].b == 0 ? conditions[site].g
                                     : fit.u + dot(fit.gradient, sites[site].at - fit.at);
    };
    const Condition& c = conditions[first];
    skin.flux_density.push_back(c.b == 0 ? c.k * dot(fit.gradient, facet.normal)
                                         : c.g - (c.a == 0 ? 0 : c.a * u_at(first)));
    skin.surface.push_back(facet.surface);
    for (int v = 0; v < dimension; ++v) {
      const Point& p = facet.vertex[v];
      const auto [entry, is_new] =
          numbers.try_emplace({facet.surface, p[0], p[1], p[2]}, std::ssize(skin.points));
      skin.corners.push_back(entry->second);
      if (!is_new) continue;
      skin.points.push_back(p);
      skin.u.push_back(u_at(first + 1 + v));
    }
  }
  return skin;
}

Skin whole_skin(const Field& field, const Equation& equation, Team& team) {
  const Range owned = field.domain.owned();
  std::vector<Skin> layers(owned.size());
  parallel_for(owned.size(),
               [&](Index i) { layers[i] = skin_of(field, equation, owned.begin + i); });
  Skin own;
  for (Skin& layer : layers) own.append(std::exchange(layer, {}));
  const Index before = number_across_ranks(team, std::ssize(own.points)).first;
  for (Index& corner : own.corners) corner += before;
  return {gather(team, own.points), gather(team, own.u), gather(team, own.corners),
          gather(team, own.flux_density), gather(team, own.surface)};
}

}  // namespace

void write_vtp(const Field& field, Team& team, PendingFile* file) {
  const Equation equation = field.equation ? *field.equation : Equation{};
  const Skin skin = whole_skin(field, equation, team);
  if (file == nullptr) return;
  const int dimension = field.domain.grid().dimension();
  std::vector<Index> ends(skin.surface.size());
  for (Index i = 0; i < std::ssize(ends); ++i) ends[i] = (i + 1) * dimension;

  std::vector<std::span<const std::byte>> appended;
  std::size_t offset = 0;
  const auto array = [&](const char* attributes, const auto& values) {
    appended.push_back(std::as_bytes(std::span(values)));
    return fmt::format("<DataArray {} format=\"appended\" offset=\"{}\"/>\n", attributes,
                       std::exchange(offset, offset + 8 + appended.back().size()));
  };
  const char* cells = dimension == 2 ? "Lines" : "Polys";
  file->write(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\" version=\"1.0\" "
      "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<PolyData>\n<FieldData>\n");
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    file->print(
        "<DataArray type=\"Int32\" Name=\"surface {}\" NumberOfTuples=\"1\" "
        "format=\"ascii\">{}</DataArray>\n",
        escape_xml(equation.surface_name(s)), s);
  }
  file->print("</FieldData>\n<Piece NumberOfPoints=\"{}\" NumberOf{}=\"{}\">\n", skin.points.size(),
              cells, ends.size());
  file->print("<PointData Scalars=\"u\">\n{}</PointData>\n",
              array(R"(type="Float64" Name="u")", skin.u));
  file->print("<CellData>\n{}", array(R"(type="Float64" Name="flux_density")", skin.flux_density));
  file->print("{}</CellData>\n", array(R"(type="Int32" Name="surface")", skin.surface));
  file->print("<Points>\n{}</Points>\n",
              array(R"(type="Float64" NumberOfComponents="3")", skin.points));
  file->print("<{}>\n{}", cells, array(R"(type="Int64" Name="connectivity")", skin.corners));
  file->print("{}</{}>\n", array(R"(type="Int64" Name="offsets")", ends), cells);
  file->write("</Piece>\n</PolyData>\n<AppendedData encoding=\"raw\">\n_");
  for (const std::span<const std::byte> bytes : appended) {
    file->write_binary<std::size_t>(std::array{bytes.size()});
    file->write_binary(bytes);
  }
  file->write("\n</AppendedData>\n</VTKFile>\n");
}

}  // namespace phifd
