#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "phifd/equation.hpp"
#include "phifd/registry.hpp"
#include "phifd/settings.hpp"

namespace phifd {

/// The [time] section: the equation gains capacity·∂u/∂t, and is solved from t = 0.
struct TimeStudy {
  static constexpr std::size_t max_times = 10'000;

  double end = 0;
  std::optional<Function> initial{};  ///< unset, it is the exact solution, or else 0
  std::optional<double> step{};       ///< unset, the step adapts
  double tolerance =
      1e-4;  ///< for the error that adaptive steps leave, relative to the change of u
  std::vector<double> times{};  ///< when to report, rising; empty for the end alone
  /// Times at which f or g jumps. Those of formulas are found without this.
  std::vector<double> switches{};
};

/// Everything that a solve needs. Fill it in C++, or get it from `configure`.
struct Problem {
  Grid grid{};
  Named<LevelSet> geometry{};
  Equation equation{};
  std::optional<Function> exact{};  ///< if given, errors are measured

  /// Left empty, the strategy and the solver are the defaults: `auto` and `multigrid`.
  Named<BoundaryStrategy> strategy{};
  /// If set, takes the place of `strategy` where that needs a smooth boundary and has none.
  Named<BoundaryStrategy> rough_strategy{};
  Named<LinearSolver> solver{};
  double tolerance = 1e-10;
  Index max_iterations = 1000;

  std::vector<Point> probes{};
  bool condition = false;               ///< whether to measure the 2-norm condition number
  std::vector<std::string> warnings{};  ///< from reading it; they open the summary's warnings

  /// Whether a direct solver takes over if `solver` stalls. It is set if that is left empty.
  bool may_fall_back = false;
  /// Whether `solve` estimates the errors, from a second solve on a coarser grid.
  bool estimate = false;
  /// If set, `solve` refines the grid until the estimated relative errors are this small.
  std::optional<double> accuracy{};
  /// Why `auto` has taken `strategy`, if the geometry alone has decided that.
  std::string strategy_reason{};
  /// If set, a solve for a drop along one axis goes on until the effective conductivity is within
  /// this relative error of the converged one, and not until each flux has settled.
  std::optional<double> conductivity_tolerance{};
  std::optional<TimeStudy> time{};
};

/// Where an output file has its values.
enum class Centring { nodes, cells };

/// The [transport] section.
struct TransportStudy {
  std::vector<int> axes{};  ///< all, if it is empty
  bool bounds = false;
};

/// A problem, and the files that go with it. See output_files for `output.file`.
struct Job {
  Problem problem;
  std::optional<std::filesystem::path> matrix;  ///< `output.matrix`
  std::vector<std::filesystem::path> inputs;    ///< what no output may overwrite
  std::vector<Setting> defaults;                ///< the keys that were left at their defaults
  /// What `output.estimate` means for `phifd solve`. Problem::estimate is set only if it is `true`.
  bool estimate_advised = false;
  Centring centring = Centring::nodes;  ///< `output.centring`
  TransportStudy transport{};
  std::vector<std::filesystem::path> history{};  ///< `output.history`
  Scope scope{};  ///< with the problem's parameters, for further formulas
};

/// A section of a problem file, with the keys that it has whatever the plugins.
struct KeySection {
  std::string name;  ///< such as "grid" or "material.NAME"
  std::string about;
  std::vector<Option> keys;
};
std::vector<KeySection> declared_sections();

/// Checks every key, loads the plugins and derives missing data from `equation.exact`.
/// Throws InputError. Under mpirun, all ranks call it together.
Job configure(const Settings& settings, Registry& registry);

/// The same with the defaults of `phifd transport`: a scan's own spacing, a box that fits the
/// shape closely, and no more accuracy than the effective conductivity needs.
Job configure_transport(const Settings& settings, Registry& registry);

}  // namespace phifd
