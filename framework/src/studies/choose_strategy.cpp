#include "studies/choose_strategy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "discretise/traits.hpp"
#include "geometry/diagnose.hpp"
#include "loading/defaults.hpp"

namespace phifd {
namespace {

void require_conditions(const std::string& name, const StrategyTraits& traits,
                        const Equation& equation) {
  for (const auto type : {ConditionType::neumann, ConditionType::robin, ConditionType::dirichlet}) {
    if (equation.immersed_has(type) && std::find(traits.conditions.begin(), traits.conditions.end(),
                                                 type) == traits.conditions.end()) {
      throw InputError(fmt::format(
          "the strategy '{}' does not support {} conditions; boundary.strategy = {} does", name,
          to_string(type), defaults::rough_strategy));
    }
  }
}

struct Need {
  Capability capability;
  bool is_present;
  std::string phrase;
};

/// What the problem has that the strategy cannot take, if anything.
std::optional<Need> lacking_capability(const StrategyTraits& traits, const Problem& problem) {
  const std::array<Need, 5> needs{
      {{Capability::time, problem.time.has_value(), "steps in time"},
       {Capability::periodic, problem.grid.is_periodic(), "periodic axes"},
       {Capability::axisymmetric, problem.grid.is_axisymmetric(), "an axisymmetric grid"},
       {Capability::k_by_axis, problem.equation.is_anisotropic(), "a k by axis"},
       {Capability::face_patches, !problem.equation.face_patches.empty(), "patches on the box"}}};
  for (const Need& need : needs) {
    if (need.is_present && std::ranges::count(traits.capabilities, need.capability) == 0)
      return need;
  }
  return std::nullopt;
}

std::optional<std::string> warning_of(const Finding& finding, const Grid& grid,
                                      const std::string& name, const StrategyTraits& traits) {
  const std::string what = describe(finding, grid);
  switch (finding.kind) {
    case Finding::Kind::thin_wall:
      return "there is " + what + "; flux may leak through it. Raise grid.n";
    case Finding::Kind::thin_gap:
      return "there is " + what + "; the flux along it may be wrong or lost. Raise grid.n";
    case Finding::Kind::flat_level_set:
      return "there is " + what +
             ", which blurs the boundary. Write phi so that it crosses zero with a slope";
    case Finding::Kind::thin_conductor:
      return "there is " + what + "; the flux along it is lost. Raise grid.n";
    case Finding::Kind::thin_source:
      return "there is " + what +
             "; u within the layer, and so a sink's flux, may be far off. Raise grid.n";
    case Finding::Kind::fine_structure:
      return "there is " + what + "; its conductivity may be far too low. Raise grid.n";
    case Finding::Kind::junction:
    case Finding::Kind::near_box:
      return std::nullopt;  // often harmless; if not, the balance or the estimate shows it
    case Finding::Kind::rough_interface:
      if (!traits.sharp_interfaces) return std::nullopt;
      return fmt::format(
          "there is {}, and {} needs interfaces smooth and resolved: the solution may be far off. "
          "Use boundary.strategy = auto or {}, or raise grid.n",
          what, name, defaults::rough_strategy);
    case Finding::Kind::interface:
      if (traits.sharp_interfaces) return std::nullopt;
      [[fallthrough]];
    case Finding::Kind::jump_in_k:
    case Finding::Kind::jump_in_g:
    case Finding::Kind::jump_in_source:
      if (traits.accepts_jumps) return std::nullopt;
      return fmt::format(
          "there is {}, and {} needs smooth data: the solution may be far off. Use "
          "boundary.strategy = auto or {}",
          what, name, defaults::rough_strategy);
    case Finding::Kind::corner:
    case Finding::Kind::curvature:
      break;
  }
  if (!traits.needs_smooth_boundary) return std::nullopt;
  return fmt::format(
      "the boundary has {}, and {} needs it smooth and resolved: the solution may be far off. Use "
      "boundary.strategy = auto or {}{}",
      what, name, defaults::rough_strategy,
      finding.kind == Finding::Kind::curvature ? ", or raise grid.n" : "");
}

/// Where a strategy and a shape do not see voxels alike.
std::optional<std::string> voxel_warning(const ShapeTraits& shape, const Grid& grid,
                                         const std::string& name, const StrategyTraits& traits) {
  if (traits.centred && shape.voxels == Voxels::none) {
    return fmt::format(
        "{} makes the shape a staircase of whole cells, which is of first order and loses what is "
        "thinner than a cell. boundary.strategy = auto keeps the true boundary",
        name);
  }
  if (traits.centred && !fits_voxels(grid, shape)) {
    return "the cells do not line up with the voxels, so walls move by up to half a cell. Give "
           "grid.box whole voxels, and leave grid.n out or make it a multiple of theirs";
  }
  if (shape.resolution > 0 && !traits.sees_between_nodes) {
    return fmt::format(
        "{} sees voxel data only at the nodes, so thin channels and walls may be lost. Use "
        "boundary.strategy = auto or {}",
        name, defaults::rough_strategy);
  }
  if (shape.voxels == Voxels::joined_by_faces && !traits.centred) {
    return fmt::format(
        "{} joins voxels that share only an edge or a corner, so a diagonal wall leaks. Use "
        "boundary.strategy = auto, or say that it is meant with geometry.connectivity = corners",
        name);
  }
  if (shape.voxels == Voxels::joined_by_corners && traits.centred)
    return "geometry.connectivity = corners has no effect: " + name +
           " joins voxels by their faces";
  return std::nullopt;
}

}  // namespace

bool fits_voxels(const Grid& grid, const ShapeTraits& shape) {
  if (!shape.box || !shape.cells) return false;
  const Box& box = *shape.box;
  const auto is_whole = [](double count) { return std::abs(count - std::round(count)) < 1e-3; };
  for (int axis = 0; axis < grid.dimension(); ++axis) {
    const double h = grid.spacing(axis);
    const double length = box.upper[axis] - box.lower[axis];
    const auto count = static_cast<double>((*shape.cells)[axis]);
    if (!is_whole((grid.box().lower[axis] - box.lower[axis]) / h) ||
        std::abs(length / h - count * std::round(length / h / count)) > 1e-3 * count)
      return false;
  }
  return true;
}

SmoothnessLimits smoothness_limits(const Problem& problem) {
  const auto limits_of = [&](const Named<BoundaryStrategy>& strategy) {
    return traits_of(strategy, problem.grid, problem.equation).smoothness;
  };
  if (const auto own = limits_of(problem.strategy)) return *own;
  return limits_of(Registry().create<BoundaryStrategy>(defaults::smooth_strategy)).value();
}

void choose_strategy(const ShapeTraits& shape, const Equation& resolved, Problem& problem,
                     Summary& summary) {
  const auto current_traits = [&] { return traits_of(problem.strategy, problem.grid, resolved); };
  summary.strategy_reason = problem.strategy_reason;
  if (const Named<BoundaryStrategy> rough = std::exchange(problem.rough_strategy, {});
      rough.object) {
    summary.strategy_reason = "the boundary is smooth and resolved";
    if (!summary.findings.empty() && current_traits().needs_smooth_boundary) {
      problem.strategy = rough;
      summary.strategy_reason = "there is " + describe(summary.findings[0], problem.grid);
    } else if (shape.resolution > 0 && !current_traits().sees_between_nodes) {
      problem.strategy = rough;
      summary.strategy_reason = "the shape is made of voxels";
    } else if (const auto lacking = lacking_capability(current_traits(), problem)) {
      problem.strategy = rough;
      summary.strategy_reason = "the problem has " + lacking->phrase;
    }
  }
  summary.grid = problem.grid;
  const std::string& name = summary.strategy = problem.strategy.name;
  const StrategyTraits traits = current_traits();
  require_conditions(name, traits, problem.equation);
  if (const auto lacking = lacking_capability(traits, problem)) {
    const auto reason = traits.reasons.find(lacking->capability);
    throw InputError(fmt::format(
        "the strategy '{}' does not support {}{}; boundary.strategy = {} does", name,
        lacking->phrase, reason != traits.reasons.end() ? " (" + reason->second + ")" : "",
        defaults::rough_strategy));
  }

  std::vector<std::string>& warnings = summary.warnings;
  warnings.insert(warnings.end(), shape.warnings.begin(), shape.warnings.end());
  warnings.insert(warnings.end(), traits.warnings.begin(), traits.warnings.end());
  if (const auto warning = voxel_warning(shape, problem.grid, name, traits))
    warnings.push_back(*warning);
  add_findings(std::exchange(summary.findings, {}), traits, summary);
}

void add_findings(const std::vector<Finding>& findings, const StrategyTraits& traits,
                  Summary& summary) {
  for (const Finding& finding : findings) {
    const auto is_alike = [&](const Finding& other) { return other.kind == finding.kind; };
    if (std::any_of(summary.findings.begin(), summary.findings.end(), is_alike)) continue;
    summary.findings.push_back(finding);
    if (const auto warning = warning_of(finding, summary.grid, summary.strategy, traits))
      summary.warnings.push_back(*warning);
  }
}

}  // namespace phifd
