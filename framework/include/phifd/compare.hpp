#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "phifd/problem.hpp"
#include "phifd/registry.hpp"
#include "phifd/settings.hpp"
#include "phifd/summary.hpp"

namespace phifd {

/// A key and the values that it takes in turn.
struct Variation {
  Setting setting;  ///< with the list as it was written
  std::vector<std::string> values;

  /// Reads a comma-separated list, or first:last:count. Throws InputError.
  static Variation parse(const Setting& setting);
};

/// The variations in a problem file's [vary] section.
std::vector<Variation> variations_in(const Settings& settings);

/// The quantities that a comparison tracks, by the names in `quantity_names`.
using Quantities = std::array<std::optional<double>, 4>;
constexpr std::array<const char*, 4> quantity_names{"l2", "h1", "linf", "condition"};
constexpr int condition_quantity = 3;

struct ComparedRun {
  std::vector<std::string> values;  ///< one for each variation
  std::optional<Summary> summary{};
  std::string failure{};  ///< the message, if there is no summary
  int exit_status = 0;
  std::vector<double> samples{};  ///< of u, where errors have to be estimated

  Quantities quantities{};
  Quantities order{};  ///< against h, from the run before
};

/// The runs that differ only in the first variation.
struct Series {
  std::vector<ComparedRun> runs;
  bool estimated = false;  ///< the errors come from successive grids, not from an exact solution
  Quantities order{};      ///< the fitted slope against h, if the grid is what varies
  Quantities spread{};     ///< max/min
  Quantities slope{};      ///< the fitted slope against the smallest cut
};

struct Comparison {
  static constexpr Index max_runs = 10'000;

  Settings settings;
  std::vector<Variation> variations;
  std::vector<Series> series{};
  Index planned_runs = 0;
  std::vector<std::filesystem::path> inputs{};
  std::vector<Setting> defaults{};  ///< of the keys that were not set

  Index finished_runs() const;
  /// That of the first run that failed, or 0.
  int exit_status() const;
  /// Each warning once, with the first run that gave it.
  std::vector<std::string> warnings() const;
  /// "boundary.strategy = uniform", from the variation `first` on.
  std::string label(const ComparedRun& run, std::size_t first = 0) const;
};

/// Solves every combination of the variations, one run a call, so that the caller can show progress
/// and can stop with the rows finished so far. Under mpirun, all ranks use it together.
class Comparer {
 public:
  /// Sees each run's problem beforehand, and may refuse it with an InputError.
  using Vetting = std::function<void(const Problem&, const Settings&)>;

  /// Checks every run's settings, and settles one choice for `auto`. Throws InputError if there are
  /// too many runs, or if none can be configured.
  Comparer(const Settings& settings, const std::vector<Variation>& variations, Registry& registry,
           Vetting vet = {});

  /// Makes the next run without recording it. A failure is part of the result.
  ComparedRun run_next(const std::function<void(const std::string&)>& progress);
  /// Records it, and brings its series' statistics up to date.
  void record(ComparedRun run);

  const Comparison& comparison() const { return comparison_; }

 private:
  std::vector<std::string> values_of(Index run) const;
  Settings settings_of(Index run) const;
  Job job_of(Index run) const;

  Registry& registry_;
  Vetting vet_;
  Comparison comparison_;
  std::string rough_reason_;  // why `auto` takes the rough strategy throughout, if it does
  std::vector<Point> sample_points_;
};

/// One JSON object, in the format of `compare --json`.
std::string to_json(const Comparison& comparison);
/// Aligned tables.
std::string to_text(const Comparison& comparison);

/// Throws InputError unless `files` could be written without overwriting an input.
void check_writable(const Comparison& comparison, const std::vector<std::filesystem::path>& files);
/// Writes .csv, .json, .png, .svg and .html files, all or none, and returns their names. A picture
/// is left out if no run has succeeded.
std::vector<std::filesystem::path> write(const Comparison& comparison,
                                         const std::vector<std::filesystem::path>& files);

}  // namespace phifd
