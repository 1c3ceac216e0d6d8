#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <utility>

#include "base/collective.hpp"
#include "compare/statistics.hpp"
#include "geometry/diagnose.hpp"
#include "phifd/parallel.hpp"
#include "phifd/solve.hpp"
#include "studies/parts.hpp"

namespace phifd {
namespace {

/// What would make `auto` take the rough strategy for this problem, if anything.
std::optional<Finding> first_finding(const Problem& problem) {
  const std::shared_ptr<Team> team = problem.solver.object->team();
  const std::vector<Finding> findings =
      on_all_ranks(*team, [&] { return examine(problem, cut(problem, *team), *team).findings; });
  return findings.empty() ? std::nullopt : std::optional(findings[0]);
}

/// Inside nodes, evenly picked, at which to compare the solutions of a series.
std::vector<Point> choose_sample_points(const Domain& domain, Team& team) {
  constexpr Index most = 2000;
  const Range own = domain.inside().numbers(domain.owned());
  const auto [before, total] = number_across_ranks(team, own.size());
  const Index count = std::min(most, total);
  std::vector<Point> points;
  for (Index i = 0; i < count; ++i) {
    if (const Index number = own.begin + i * total / count - before; own.contains(number))
      points.push_back(domain.grid().position(domain.inside().node(number)));
  }
  return gather(team, points);
}

std::vector<double> sample(const Field& field, const std::vector<Point>& points, Team& team) {
  std::vector<double> values(points.size());
  parallel_for(std::ssize(points), [&](Index i) {
    if (field.domain.owns(points[i])) values[i] = field.interpolate(points[i]).value_or(Probe{}).u;
  });
  return sum(team, std::move(values));
}

Index count_runs(const std::vector<Variation>& variations) {
  if (variations.empty()) {
    throw InputError(
        "there is nothing to compare: give --vary key=VALUES, such as --vary grid.n=20,40,80, or a "
        "[vary] section");
  }
  Settings seen;
  Index runs = 1;
  for (const Variation& variation : variations) {
    const Setting& setting = variation.setting;
    if (seen.find(setting.key) != nullptr)
      throw InputError(setting.key + " is varied twice; give it one list");
    seen.set(setting);
    runs *= std::ssize(variation.values);
    if (runs > Comparison::max_runs) {
      throw InputError(
          fmt::format("these variations exceed the limit of {} runs; split the comparison",
                      Comparison::max_runs));
    }
  }
  return runs;
}

}  // namespace

Comparer::Comparer(const Settings& settings, const std::vector<Variation>& variations,
                   Registry& registry, Vetting vet)
    : registry_(registry),
      vet_(std::move(vet)),
      comparison_{settings, variations, {}, count_runs(variations)} {
  std::set<std::filesystem::path> inputs;
  Settings defaults;
  std::exception_ptr first_fault;
  for (Index run = 0; run < comparison_.planned_runs; ++run) {
    try {
      const Job job = job_of(run);
      inputs.insert(job.inputs.begin(), job.inputs.end());
      for (const Setting& setting : job.defaults) defaults.set(setting);
      if (!job.problem.rough_strategy.object || !rough_reason_.empty()) continue;
      if (const std::optional<Finding> finding = first_finding(job.problem)) {
        rough_reason_ = fmt::format("with {} there is {}", comparison_.label({values_of(run)}),
                                    describe(*finding, job.problem.grid));
      }
    } catch (const InputError&) {
      if (!first_fault)
        first_fault = std::current_exception();  // it will fail again, in its own row
    }
  }
  if (inputs.empty()) std::rethrow_exception(first_fault);
  comparison_.inputs.assign(inputs.begin(), inputs.end());
  comparison_.defaults = defaults.all();
}

std::vector<std::string> Comparer::values_of(Index run) const {
  std::vector<std::string> values;
  for (const Variation& variation : comparison_.variations) {
    values.push_back(variation.values[run % std::ssize(variation.values)]);
    run /= std::ssize(variation.values);
  }
  return values;
}

Settings Comparer::settings_of(Index run) const {
  Settings settings = comparison_.settings;
  const std::vector<std::string> values = values_of(run);
  for (std::size_t i = 0; i < values.size(); ++i) {
    Setting setting = comparison_.variations[i].setting;
    setting.value = values[i];
    settings.set(setting);
  }
  return settings;
}

Job Comparer::job_of(Index run) const {
  const Settings settings = settings_of(run);
  Job job = configure(settings, registry_);
  if (vet_) vet_(job.problem, settings);
  return job;
}

ComparedRun Comparer::run_next(const std::function<void(const std::string&)>& progress) {
  const Index number = comparison_.finished_runs();
  ComparedRun run{values_of(number)};
  const bool is_first = number % std::ssize(comparison_.variations[0].values) == 0;
  if (is_first) sample_points_.clear();
  try {
    Problem problem = job_of(number).problem;
    const bool overruled = problem.rough_strategy.object && !rough_reason_.empty();
    if (overruled) problem.strategy = std::exchange(problem.rough_strategy, {});
    Solution solution = solve(problem, {progress});
    // A series' first run pays for threads, fresh memory and code that has not run yet.
    constexpr double long_enough = 0.3;  // seconds, beside which that is nothing
    const std::shared_ptr<Team> team = solution.team;
    const double seconds =
        on_all_ranks(*team, [&] { return maximum(*team, solution.summary.seconds.total); });
    if (is_first && seconds < long_enough) solution = solve(problem, {progress});
    if (overruled) solution.summary.strategy_reason = rough_reason_;
    // The error against an exact solution has the grid's in it, which hides the order in time.
    const Refinement refinement = refinement_of(comparison_);
    const bool isolates_steps =
        refinement == Refinement::time_step && comparison_.variations[0].values.size() > 2;
    if (isolates_steps || (!problem.exact && refinement != Refinement::none)) {
      together(*team, [&] {
        if (sample_points_.empty())
          sample_points_ = choose_sample_points(solution.field.domain, *team);
        run.samples = sample(solution.field, sample_points_, *team);
      });
    }
    run.summary = std::move(solution.summary);
  } catch (const Cancellation&) {
    throw;
  } catch (...) {
    Failure failure = current_failure();
    run.failure = std::move(failure.message);
    run.exit_status = failure.exit_status;
  }
  return run;
}

void Comparer::record(ComparedRun run) {
  std::vector<Series>& series = comparison_.series;
  if (series.empty() || series.back().runs.size() == comparison_.variations[0].values.size())
    series.emplace_back();
  series.back().runs.push_back(std::move(run));
  update_statistics(series.back(), refinement_of(comparison_));
}

Index Comparison::finished_runs() const {
  Index count = 0;
  for (const Series& each : series) count += std::ssize(each.runs);
  return count;
}

int Comparison::exit_status() const {
  for (const Series& each : series) {
    for (const ComparedRun& run : each.runs) {
      if (run.exit_status != 0) return run.exit_status;
    }
  }
  return 0;
}

std::vector<std::string> Comparison::warnings() const {
  std::vector<std::string> all;
  std::set<std::string> seen;
  for (const Series& each : series) {
    for (const ComparedRun& run : each.runs) {
      if (!run.summary) continue;
      for (const std::string& warning : run.summary->warnings) {
        // Warnings that differ only in a place or a figure are one.
        std::string gist = warning;
        std::erase_if(gist, [](char c) { return (c >= '0' && c <= '9') || c == '-' || c == '.'; });
        if (seen.insert(gist).second)
          all.push_back(fmt::format("{} (first with {})", warning, label(run)));
      }
    }
  }
  return all;
}

std::string Comparison::label(const ComparedRun& run, std::size_t first) const {
  std::vector<std::string> parts;
  for (std::size_t i = first; i < variations.size(); ++i)
    parts.push_back(variations[i].setting.key + " = " + run.values[i]);
  return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace phifd
