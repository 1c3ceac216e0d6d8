#include <fmt/format.h>

#include <phifd/compare.hpp>

#include "commands.hpp"
#include "interruption.hpp"

namespace phifd::app {
namespace {

namespace fs = std::filesystem;

std::vector<Variation> variations_of(const Arguments& arguments, const Settings& settings) {
  if (arguments.variations.empty()) return variations_in(settings);
  std::vector<Variation> variations;
  variations.reserve(arguments.variations.size());
  for (const Setting& setting : arguments.variations)
    variations.push_back(Variation::parse(setting));
  return variations;
}

void publish(const Comparison& comparison, const std::vector<fs::path>& files, Console& console) {
  console.warnings(comparison.warnings());
  std::vector<fs::path> written;
  try {
    written = write(comparison, files);
  } catch (...) {
    if (!console.wants_json())
      console.result(to_text(comparison));  // a full disk must not cost the rows
    throw;
  }
  console.result(console.wants_json() ? to_json(comparison) : to_text(comparison));
  console.written(written);
}

/// Part of a comparison must not replace a whole one.
std::vector<fs::path> sparing_existing(std::vector<fs::path> files) {
  for (fs::path& file : files) {
    if (fs::exists(file)) file.replace_extension(".interrupted" + file.extension().string());
  }
  return files;
}

}  // namespace

int run_compare(const Arguments& arguments, Console& console) {
  const Settings settings = arguments.settings();
  std::vector<fs::path> files = output_files(settings, Command::compare);
  if (settings.find("output.matrix") != nullptr)
    console.warnings({"output.matrix is ignored in a comparison"});
  Registry registry(arguments.plugin_path);
  console.progress("checking the runs");
  auto team = std::make_shared<Team>();
  Comparer comparer(settings, variations_of(arguments, settings), registry,
                    [&](const Problem& problem, const Settings& own) {
                      const std::shared_ptr<Team> joined = join_ranks(problem, own, console);
                      if (joined->size() > team->size()) team = joined;
                    });
  const Comparison& comparison = comparer.comparison();
  if (team->rank() > 0) files.clear();
  together(*team, [&] { check_writable(comparison, files); });

  Interruption interruption([&] {
    console.warnings({fmt::format("interrupted after {} of {} runs", comparison.finished_runs(),
                                  comparison.planned_runs)});
    if (comparison.finished_runs() > 0) publish(comparison, sparing_existing(files), console);
  });
  for (Index number = 1; number <= comparison.planned_runs; ++number) {
    const std::string count = fmt::format("[{}/{}] ", number, comparison.planned_runs);
    const ComparedRun run = comparer.run_next([&](const std::string& stage) {
      const auto lock = interruption.hold_off();
      console.progress(count + stage);
    });
    const auto lock = interruption.hold_off();
    comparer.record(run);
    console.note(
        count + comparison.label(run) +
        (run.summary ? fmt::format(": {:.2g} s", run.summary->seconds.total) : ": failed"));
  }
  interruption.cancel();
  // mpirun ends all ranks when one fails, so none may leave before the first has written.
  together(*team, [&] { publish(comparison, files, console); });
  return comparison.exit_status();
}

}  // namespace phifd::app
