// Runs the suite. card_report.cpp says what came of it.
#include "phifd/report_card.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compare/contract.hpp"
#include "compare/suite.hpp"
#include "discretise/traits.hpp"
#include "loading/bundled.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

constexpr const char* strategy_key = "boundary.strategy";

class Examiner {
 public:
  Examiner(const std::string& strategy, const std::vector<Setting>& keys, Registry& registry,
           const std::function<void(const std::string&)>& progress)
      : strategy_(strategy),
        keys_(keys),
        registry_(registry),
        progress_(progress),
        plugin_(registry.find(PluginKind::boundary, strategy)) {
    for (const Setting& key : keys) {
      const auto is_it = [&](const Option& option) {
        return lower_case(key.key) == "boundary." + option.name;
      };
      if (std::ranges::none_of(plugin_.options, is_it))
        throw InputError(
            fmt::format("{} is no option of {}. The suite is fixed, so only those can be set",
                        key.key, plugin_.name));
    }
  }

  ReportCard run() {
    ReportCard card{plugin_.name};
    for (const ConditionType condition :
         {ConditionType::neumann, ConditionType::robin, ConditionType::dirichlet}) {
      if (!takes(as_subject(settings_of(suite[0], condition)), condition)) continue;
      ReportCard::Part& part = card.parts.emplace_back(ReportCard::Part{condition});
      for (const SuiteProblem& problem : suite) {
        const Settings settings = settings_of(problem, condition);
        part.trials.push_back({problem.name, trial(settings, condition, problem.name)});
        if (const std::optional<std::string> breach = breach_in(as_subject(settings)))
          card.breaches.push_back(
              fmt::format("{}, {}: {}", problem.name, to_string(condition), *breach));
      }
    }
    return card;
  }

 private:
  static Settings settings_of(const SuiteProblem& problem, ConditionType condition) {
    Settings settings =
        Settings::read(bundled_directory() / "report-card" / (problem.name + std::string(".ini")));
    settings.set("boundary.type", to_string(condition));
    if (condition == ConditionType::robin) settings.set("boundary.a", "2");
    return settings;
  }

  Settings as_subject(Settings settings) const {
    settings.set(strategy_key, strategy_);
    for (const Setting& key : keys_) settings.set(key);
    return settings;
  }

  /// With the first value of the first variation.
  Problem first_problem(Settings settings) {
    const Variation axis = variations_in(settings)[0];
    settings.set(axis.setting.key, axis.values[0]);
    return configure(settings, registry_).problem;
  }

  bool takes(const Settings& settings, ConditionType condition) {
    const Problem problem = first_problem(settings);
    return std::ranges::count(
               traits_of(problem.strategy, problem.grid, problem.equation).conditions, condition) >
           0;
  }

  /// A strategy that refuses a problem shows that in its runs.
  std::optional<std::string> breach_in(const Settings& settings) {
    try {
      return find_breach(first_problem(settings));
    } catch (const InputError&) {
      return std::nullopt;
    } catch (const NumericalError&) {
      return std::nullopt;
    }
  }

  /// Its keys are not the others', so it has a comparison of its own, to which theirs is joined.
  Comparison trial(const Settings& settings, ConditionType condition, const char* name) {
    const std::vector<Variation> variations = variations_in(settings);
    const auto compared = [&](const Settings& own, const std::vector<std::string>& strategies) {
      Comparer comparer(own, {variations[0], {variations[1].setting, strategies}}, registry_);
      for (Index run = 0; run < comparer.comparison().planned_runs; ++run) {
        comparer.record(comparer.run_next([&](const std::string& /*stage*/) {
          progress_(fmt::format("{}, {}: {}", to_string(condition), name,
                                strategies[run / std::ssize(variations[0].values)]));
        }));
      }
      return comparer.comparison();
    };
    Comparison all = compared(as_subject(settings), {strategy_});
    for (ComparedRun& run : all.series[0].runs)
      run.values[1] = plugin_.name + (keys_.empty() ? "" : ", as set");

    std::vector<std::string> others = variations[1].values;
    std::erase_if(others, [&](const std::string& other) {
      Settings own = settings;
      own.set(strategy_key, other);
      return (other == plugin_.name && keys_.empty()) || !takes(own, condition);
    });
    const Comparison theirs = compared(settings, others);
    all.series.insert(all.series.end(), theirs.series.begin(), theirs.series.end());
    all.planned_runs += theirs.planned_runs;
    return all;
  }

  const std::string& strategy_;
  const std::vector<Setting>& keys_;
  Registry& registry_;
  const std::function<void(const std::string&)>& progress_;
  const Plugin& plugin_;
};

}  // namespace

ReportCard report_card(const std::string& strategy, const std::vector<Setting>& keys,
                       Registry& registry,
                       const std::function<void(const std::string&)>& progress) {
  return Examiner(strategy, keys, registry, progress).run();
}

}  // namespace phifd
