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

void require_all_ranks(const Problem& problem) {
  if (const int launched = launch_environment().size;
      launched > problem.solver.object->team()->size()) {
    throw InputError(fmt::format(
        "the solver '{}' cannot run distributed over {} ranks. Use --solver.plugin=petsc, or run "
        "without mpirun",
        problem.solver.name, launched));
  }
}

int run_problem(Command command, const Arguments& arguments, Console& console) {
  if (!arguments.variations.empty()) throw InputError("--vary belongs to `phifd compare`");
  const Settings settings = arguments.settings();
  const std::vector<std::filesystem::path> files = output_files(settings, command);
  Registry registry(arguments.plugin_path);
  console.progress("reading the problem");
  Job job = configure(settings, registry);
  job.problem.estimate = job.estimate_advised;
  require_all_ranks(job.problem);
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
