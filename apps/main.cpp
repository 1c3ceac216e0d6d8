#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <phifd/parallel.hpp>
#include <phifd/text.hpp>
#include <phifd/version.hpp>
#include <thread>

#include "commands.hpp"

namespace phifd::app {
namespace {

/// Page faults are a third of a short run. So the heap starts out large and on huge pages, and
/// keeps what one stage frees for the next.
void prepare_heap() {
  constexpr int reserve = 64 << 20;
  mallopt(M_MMAP_THRESHOLD, reserve / 4);
  mallopt(M_TRIM_THRESHOLD, 2 * reserve);
  mallopt(M_TOP_PAD, reserve);
  char* const old_top = static_cast<char*>(sbrk(0));
  void* volatile growth = std::malloc(reserve / 8);
  std::free(growth);
  madvise(old_top, static_cast<char*>(sbrk(0)) - old_top, MADV_HUGEPAGE);
  mallopt(M_TOP_PAD, 1 << 20);
}

int run(const Arguments& arguments, Console& console) {
  if (arguments.help || arguments.version) {
    console.result(arguments.help ? usage : std::string("phifd ") + version + "\n");
    return 0;
  }
  share_out_cores();
  if (arguments.threads) set_thread_count(*arguments.threads);
  if (arguments.command == "solve") return run_problem(Command::solve, arguments, console);
  if (arguments.command == "check") return run_problem(Command::check, arguments, console);
  if (arguments.command == "compare") return run_compare(arguments, console);
  if (arguments.command == "transport") return run_transport(arguments, console);
  if (arguments.command == "report-card") return run_report_card(arguments, console);
  if (arguments.command == "plugins") return run_plugins(arguments, console);

  const std::vector<std::string> commands{"solve",     "compare",     "check",
                                          "transport", "report-card", "plugins"};
  throw InputError((arguments.command.empty() ? "a command is missing."
                                              : "unknown command '" + arguments.command + "'." +
                                                    did_you_mean(arguments.command, commands)) +
                   " The commands are solve, compare, check, transport, report-card and plugins; "
                   "see phifd --help");
}

}  // namespace
}  // namespace phifd::app

int main(int argc, char** argv) try {
  using namespace phifd;
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit then fails the write, like a full disk
  app::prepare_heap();
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto has = [&](const char* flag) {
    return std::find(words.begin(), words.end(), flag) != words.end();
  };
  app::Console console(has("--json"), has("--quiet"));  // before parsing, which can fail too
  try {
    return app::run(app::Arguments::parse(words), console);
  } catch (...) {
    const Failure failure = current_failure();
    console.failure(failure);
    // mpirun ends all ranks when one fails, so the first must get to give the message.
    if (!console.speaks()) std::this_thread::sleep_for(std::chrono::seconds(1));
    return failure.exit_status;
  }
} catch (...) {
  return 1;  // not even the failure could be reported
}
