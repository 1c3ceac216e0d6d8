#include "geometry/diagnose.hpp"

#include <limits>

#include "base/collective.hpp"
#include "base/slabs.hpp"
#include "geometry/staircase.hpp"
#include "phifd/topology.hpp"

namespace phifd {
namespace {

/// A one-sided difference at a boundary node reaches two nodes on, and the box must not cut it off.
std::optional<Suspect> find_box_contact(const CutGeometry& geometry, Range slab) {
  constexpr Index margin = 2;
  const Grid& grid = geometry.grid();
  const Domain& domain = geometry.domain();
  std::optional<Suspect> found;
  domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
    if (grid.is_image(node)) return;
    for (int axis = 0; axis < grid.dimension() && !found; ++axis) {
      if (Topology(grid).period(axis) == 0 &&
          std::min(node[axis], grid.cells(axis) - node[axis]) <= margin &&
          geometry.surface_at(node))
        found = {{Finding::Kind::near_box, grid.position(node)}, 0};
    }
  });
  return found;
}

}  // namespace

std::string to_string(Finding::Kind kind) {
  constexpr std::array names{
      "corner",         "curvature",      "thin_wall", "thin_gap",        "flat_level_set",
      "junction",       "jump_in_k",      "jump_in_g", "jump_in_source",  "near_box",
      "thin_conductor", "fine_structure", "interface", "rough_interface", "thin_source"};
  return names[static_cast<int>(kind)];
}

std::string describe(const Finding& finding, const Grid& grid) {
  constexpr std::array phrases{"a corner",
                               "curvature that the grid does not resolve",
                               "an unresolved wall, thinner than a cell,",
                               "an unresolved gap, thinner than a cell,",
                               "a vanishing gradient of phi",
                               "a junction of two conditions",
                               "a jump in k",
                               "a jump in the boundary data",
                               "a jump in f or c at the boundary",
                               "a boundary that meets or nears the box",
                               "a good conductor, thinner than a cell and not along the axes,",
                               "a pattern in k that is finer than the cells",
                               "an interface between materials",
                               "a corner or a thin layer of a material",
                               "a source, a sink or a store of heat in a layer that is thinner "
                               "than a cell and resists more,"};
  return phrases[static_cast<int>(finding.kind)] + (" near " + grid.describe(finding.at));
}

std::vector<Finding> diagnose(const CutGeometry& geometry, const Equation& equation,
                              const SmoothnessLimits& limits, bool takes_control_volumes,
                              Team& team) {
  const Domain& domain = geometry.domain();
  std::vector<Suspect> suspects;
  if (!geometry.junctions().empty())
    suspects.push_back({{Finding::Kind::junction, geometry.junctions()[0].at}, 0});
  for (const std::vector<Suspect>& found : map_slabs(domain.owned(), [&](Range slab) {
         if (domain.grid().is_centred()) {
           const std::optional<Point> step = first_step(domain, slab);
           return step ? std::vector{Suspect{{Finding::Kind::corner, *step}, 0}}
                       : std::vector<Suspect>{};
         }
         const bool is_exact = takes_control_volumes && domain.exact_cells() != nullptr;
         std::vector<Suspect> all = is_exact ? find_in_exact_cells(domain, equation, slab)
                                             : find_roughness(domain, limits, slab);
         if (!is_exact) {
           for (const Suspect& thin : find_thin_features(domain, slab)) all.push_back(thin);
         }
         if (const auto contact = find_box_contact(geometry, slab)) all.push_back(*contact);
         return all;
       })) {
    suspects.insert(suspects.end(), found.begin(), found.end());
  }
  suspects = gather(team, suspects);
  std::stable_sort(suspects.begin(), suspects.end(), [](const Suspect& a, const Suspect& b) {
    return std::pair(a.finding.kind, -a.severity) < std::pair(b.finding.kind, -b.severity);
  });
  std::vector<Finding> findings;
  for (const Suspect& suspect : suspects) {
    if (findings.empty() || findings.back().kind != suspect.finding.kind) {
      findings.push_back(suspect.finding);
    }
  }
  return findings;
}

std::optional<double> smallest_cut(const Domain& domain, Team& team) {
  double least = std::numeric_limits<double>::infinity();
  for (const double own : map_slabs(domain.owned(), [&, start = least](Range slab) {
         if (domain.grid().is_centred() && first_step(domain, slab))
           return domain.grid().min_spacing() / 2;
         double depth = start;
         domain.near_boundary().for_each(slab, [&](const Node& node, Index /*number*/) {
           if (domain.phi(node) < 0) depth = std::min(depth, -domain.phi(node));
         });
         return depth;
       })) {
    least = std::min(least, own);
  }
  least = minimum(team, least);
  return std::isfinite(least) ? std::optional(least / domain.grid().min_spacing()) : std::nullopt;
}

}  // namespace phifd
