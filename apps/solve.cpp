#include <fmt/format.h>

#include "commands.hpp"
#include "interruption.hpp"

namespace phifd::app {
namespace {

/// A signal or a failure leaves the frames that were finished.
Solution solve_in_time(const Problem& problem, Observer observer, Output& output,
                       Console& console) {
  Interruption interruption([&] {
    console.warnings({"interrupted"});
    console.written(output.keep_frames());
  });
  observer.progress = [&](const std::string& stage) {
    const auto lock = interruption.hold_off();
    console.progress(stage);
  };
  observer.frame = [&](const Solution& frame) {
    const auto lock = interruption.hold_off();
    output.write_frame(frame);
  };
  try {
    return solve(problem, observer);
  } catch (...) {
    interruption.cancel();
    console.written(output.keep_frames());
    throw;
  }
}

}  // namespace

int run_problem(Command command, const Arguments& arguments, Console& console) {
  if (!arguments.variations.empty()) throw InputError("--vary belongs to `phifd compare`");
  const Settings settings = arguments.settings();
  const std::vector<std::filesystem::path> files = output_files(settings, command);
  Registry registry(arguments.plugin_path);
  console.progress("reading the problem");
  Job job = configure(settings, registry);
  job.problem.estimate = job.estimate_advised;
  join_ranks(job.problem, settings, console);
  Output output(job, files);
  Observer observer{[&](const std::string& stage) { console.progress(stage); }};
  if (job.matrix) {
    observer.assembled = [&](const LinearSystem& system, std::span<const double> rhs) {
      output.write_system(system, rhs);
    };
  }
  const Solution solution = [&] {
    if (command == Command::check) return check(job.problem, observer);
    return job.problem.time ? solve_in_time(job.problem, observer, output, console)
                            : solve(job.problem, observer);
  }();
  console.progress("writing");
  output.write(solution);
  const std::vector<std::filesystem::path> written = output.commit();

  console.warnings(solution.summary.warnings);
  console.result(console.wants_json() ? to_json(solution.summary) : to_text(solution.summary));
  console.written(written);
  return 0;
}

}  // namespace phifd::app
