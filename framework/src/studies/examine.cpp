#include "studies/examine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/collective.hpp"
#include "discretise/traits.hpp"
#include "geometry/diagnose.hpp"
#include "geometry/named_faces.hpp"
#include "geometry/prepared_level_set.hpp"
#include "geometry/repeated.hpp"
#include "phifd/topology.hpp"
#include "studies/choose_strategy.hpp"
#include "studies/conflicts.hpp"
#include "studies/partition.hpp"
#include "studies/time/schedule.hpp"

namespace phifd {
namespace {

/// A flux that is zero only at the time of assembly must not pass for insulation, which gets no
/// rows.
void keep_passing_zeros(const Equation& given, Equation& equation) {
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (!given.condition(s).g.depends_on_time() || !equation.condition(s).insulates()) continue;
    equation.condition_to_change(s).g =
        Function([](const Points& /*at*/, std::span<double> g) { std::ranges::fill(g, 0); },
                 [](const Function::Region& /*region*/) { return Function::Enclosure{}; });
  }
}

/// In time, with the data of the end: that of the start is often singular.
Equation as_assembled(const Problem& problem) {
  Equation equation = problem.equation.at_time(problem.time ? problem.time->end : 0);
  keep_passing_zeros(problem.equation, equation);
  if (problem.time) return equation;
  equation.capacity = 1;
  for (Material& material : equation.materials) material.capacity = material.initial = std::nullopt;
  return equation;
}

/// A source that is off at the end must still count in the choice of a strategy.
void examine_earlier_data(const Problem& problem, Examined& examined, Team& team) {
  if (!problem.time || !problem.equation.depends_on_time()) return;
  for (const double t : Schedule(problem).telling_times()) {
    for (const Finding& finding :
         resolve_other(examined, problem.equation.at_time(t), team).findings)
      examined.findings.push_back(finding);
  }
}

/// A scan is expected not to repeat.
std::vector<std::string> check_repetition(const Problem& problem, const Domain& domain,
                                          Team& team) {
  const Grid grid = domain.grid().corners();
  std::vector<std::pair<std::string, Named<LevelSet>>> shapes{{"the shape", problem.geometry}};
  for (const Material& material : problem.equation.materials)
    shapes.emplace_back("material." + material.name, material.region);
  std::vector<std::string> warnings;
  for (const auto& [name, shape] : shapes) {
    std::vector<Site> found;
    PreparedLevelSet(shape, domain.grid(), domain.window()).read_original([&](const LevelSet& own) {
      if (own.traits().resolution > 0) return;
      if (const std::optional<Site> site = find_mismatch(own, grid, domain.owned()))
        found.push_back(*site);
    });
    found = gather(team, found);
    if (found.empty()) continue;
    warnings.push_back(fmt::format(
        "{0} does not repeat along {1}: it differs between {2} and the opposite face. What the box "
        "holds is repeated, steps and all. To go on across the face, write {1} as remainder({1} - "
        "centre, period)",
        name, "xyz"[side_axis(found[0].surface)], grid.describe(found[0].at)));
  }
  return warnings;
}

/// Those of the strategy that would take the problem if it had corners.
StrategyTraits traits_at_corners(const Problem& problem, const Equation& equation) {
  return traits_of(problem.rough_strategy.object ? problem.rough_strategy : problem.strategy,
                   problem.grid, equation);
}

}  // namespace

Cuts cut(const Problem& problem, Team& team, std::optional<Range> owned, bool keeps_cells) {
  refuse_conflicts(problem.grid, problem.equation, team);
  refuse_faults_in_time(problem);
  Domain domain = sample_domain(problem, team, owned);
  if (keeps_cells) domain = domain.keeping_cuts();
  const Equation named = with_named_faces(as_assembled(problem), domain);
  const Equation equation = repeated(named, domain.grid());
  Cuts cuts{{domain, equation}, {}, named.patches, {}};
  cuts.findings_of_shape = diagnose(cuts.geometry, equation, smoothness_limits(problem),
                                    traits_at_corners(problem, equation).sees_between_nodes, team);
  if (!Topology(problem.grid).seam_axes().empty()) {
    cuts.padded = std::exchange(cuts.geometry, CutGeometry(domain.unpadded(), equation));
    cuts.warnings = check_repetition(problem, cuts.geometry.domain(), team);
  }
  for (const Point& probe : problem.probes)
    cuts.geometry.domain().require_within(probe, "output.probes");
  return cuts;
}

Examined examine(const Problem& problem, Cuts cuts, Team& team) {
  const CutGeometry& geometry = cuts.geometries().padded;
  const Grid grid = geometry.grid();
  Equation equation = as_assembled(problem);
  for (std::size_t p = 0; p < cuts.patches.size(); ++p) {
    equation.patches[p].where = cuts.patches[p].where;
    equation.patches[p].has_face = cuts.patches[p].has_face;
  }
  equation = repeated(std::move(equation), grid);
  const bool is_sharp = traits_at_corners(problem, equation).sharp_interfaces;
  Resolved coefficients =
      resolve_coefficients(geometry, equation, is_sharp, cuts.materials.get(), team);
  cuts.materials = coefficients.equation.material_map;
  Resolved data = resolve_data(geometry, coefficients.equation, is_sharp, team);

  std::vector<Finding> findings = cuts.findings_of_shape;
  for (const Resolved* resolved : {&coefficients, &data})
    findings.insert(findings.end(), resolved->findings.begin(), resolved->findings.end());
  Examined examined{std::move(cuts), is_sharp, std::move(coefficients.equation),
                    std::move(data.equation), std::move(findings)};
  examine_earlier_data(problem, examined, team);
  for (Finding& finding : examined.findings) finding.at = grid.wrapped_point(finding.at);
  std::ranges::stable_sort(examined.findings, {}, &Finding::kind);
  return examined;
}

Resolved resolve_other(const Examined& examined, const Equation& given, Team& team) {
  const CutGeometry& geometry = examined.geometries().padded;
  refuse_conflicts(geometry.grid().unpadded(), given, team);
  const Equation other = repeated(given, geometry.grid());
  Equation equation = examined.coefficients;
  equation.f = other.f;
  equation.sources = other.sources;
  equation.drop = other.drop;
  for (std::size_t m = 0; m < other.materials.size(); ++m)
    equation.materials[m].f = other.materials[m].f;
  for (Surface s = 0; s < equation.surfaces(); ++s) {
    if (!other.states(s)) continue;
    equation.condition_to_change(s).g = other.condition(s).g;
    equation.condition_to_change(s).g_by_material = other.condition(s).g_by_material;
  }
  return resolve_data(geometry, std::move(equation), examined.has_sharp_interfaces, team);
}

}  // namespace phifd
