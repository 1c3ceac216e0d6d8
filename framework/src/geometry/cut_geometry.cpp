#include "phifd/cut_geometry.hpp"

#include <algorithm>

#include "base/slabs.hpp"

namespace phifd {

std::vector<Site> sites_of(const Domain& domain, const Equation& equation,
                           std::span<Crossing> crossings, Roots roots) {
  const std::vector<Point> normals =
      roots == Roots::refined ? domain.refine_roots(crossings) : std::vector<Point>{};
  std::vector<Site> sites(crossings.size());
  for (std::size_t i = 0; i < sites.size(); ++i)
    sites[i] = {crossings[i].at, normals.empty() ? domain.normal(crossings[i]) : normals[i]};
  equation.assign_patches(domain.grid(), sites);
  return sites;
}

CutGeometry::CutGeometry(Domain domain, const Equation& equation)
    : domain_(std::move(domain)),
      layers_(domain_.owned().grown(2).within(grid().layers())),
      edges_(layers_.size()),
      reaches_(equation.surfaces()) {
  if (grid().is_centred()) {
    patches_.patches = equation.patches;
    return;
  }
  for_each_slab(layers_, [&](Range slab) {
    for (Index layer = slab.begin; layer < slab.end; ++layer) {
      std::vector<Crossing> crossings = domain_.crossings({layer, layer + 1});
      const std::vector<Site> sites =
          equation.patches.empty() ? std::vector<Site>{} : sites_of(domain_, equation, crossings);
      std::vector<PackedEdge>& packed = edges_[layer - layers_.begin];
      packed.resize(crossings.size());
      for (std::size_t i = 0; i < packed.size(); ++i) {
        packed[i].node = grid().id(crossings[i].node) - layer * grid().layer_size();
        packed[i].side = crossings[i].side;
        packed[i].surface = sites.empty() ? immersed_surface : sites[i].surface;
      }
    }
  });
  for (Index layer = domain_.owned().begin; layer < domain_.owned().end; ++layer) {
    for (const PackedEdge& edge : edges_[layer - layers_.begin]) reaches_[edge.surface] = true;
  }
  if (equation.patches.empty()) return;
  std::vector<bool> is_listed(equation.surfaces());
  for (const std::vector<Site>& found :
       map_slabs(domain_.owned(), [&](Range slab) { return find_junctions(slab); })) {
    for (const Site& site : found) {
      if (!is_listed[site.surface]) junctions_.push_back(site);
      is_listed[site.surface] = true;
    }
  }
}

std::vector<CutGeometry::Edge> CutGeometry::edges(Range layers) const {
  std::vector<Edge> all;
  layers = layers.within(layers_);
  if (grid().is_centred()) {
    std::vector<Crossing> crossings = domain_.crossings(layers);
    const std::vector<Site> sites = sites_of(domain_, patches_, crossings);
    for (std::size_t i = 0; i < sites.size(); ++i) all.push_back({crossings[i], sites[i].surface});
    return all;
  }
  for (Index layer = layers.begin; layer < layers.end; ++layer) {
    const auto width = static_cast<std::uint32_t>(grid().nodes(0));
    const Node origin = shifted({}, grid().layer_axis(), layer);
    for (const PackedEdge& edge : edges_[layer - layers_.begin]) {
      const Node node = origin + Node{edge.node % width, edge.node / width, 0};
      all.push_back({domain_.crossing(node, edge.side), edge.surface});
    }
  }
  return all;
}

Site CutGeometry::site(const Edge& edge) const {
  return {edge.crossing.at, domain_.normal(edge.crossing), edge.surface};
}

std::span<const CutGeometry::PackedEdge> CutGeometry::edges_from(const Node& first,
                                                                 Index count) const {
  const Index layer = first[grid().layer_axis()];
  if (!layers_.contains(layer)) return {};
  const std::vector<PackedEdge>& packed = edges_[layer - layers_.begin];
  const Index number = grid().id(first) - layer * grid().layer_size();
  const auto begin = std::partition_point(packed.begin(), packed.end(),
                                          [&](const PackedEdge& e) { return e.node < number; });
  return {begin, std::find_if(begin, packed.end(),
                              [&](const PackedEdge& e) { return e.node >= number + count; })};
}

std::optional<Surface> CutGeometry::surface_at(const Node& node) const {
  const std::span<const PackedEdge> own = edges_from(node, 1);
  return own.empty() ? std::nullopt : std::optional(own[0].surface);
}

std::vector<Site> CutGeometry::find_junctions(Range slab) const {
  const std::vector<Node> steps = block_steps(grid().dimension());
  std::vector<Site> found;
  std::vector<bool> is_missing(reaches_.size());
  for (Index layer = std::max(slab.begin - 1, layers_.begin);
       layer <= slab.end && layer < layers_.end; ++layer) {
    for (const PackedEdge& edge : edges_[layer - layers_.begin]) is_missing[edge.surface] = true;
  }
  if (std::count(is_missing.begin(), is_missing.end(), true) < 2) return found;
  for (const Edge& edge : edges(slab)) {
    if (!is_missing[edge.surface]) continue;
    const Node& node = edge.crossing.node;
    const Range along_x = Range{node[0] - 1, node[0] + 2}.within({0, grid().nodes(0)});
    const auto meets_another = [&](const Node& step) {
      if (step[0] != 0 || !grid().contains(node + step)) return false;
      const auto beside =
          edges_from(shifted(node + step, 0, along_x.begin - node[0]), along_x.size());
      return std::any_of(beside.begin(), beside.end(),
                         [&](const PackedEdge& other) { return other.surface != edge.surface; });
    };
    if (std::none_of(steps.begin(), steps.end(), meets_another)) continue;
    found.push_back(site(edge));
    is_missing[edge.surface] = false;
  }
  return found;
}

}  // namespace phifd
