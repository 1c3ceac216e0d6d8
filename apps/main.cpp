#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <phifd/parallel.hpp>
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
  if (arguments.version && !arguments.help) {
    console.result(std::string("phifd ") + version + "\n");
    return 0;
  }
  share_out_cores();
  if (arguments.threads) set_thread_count(*arguments.threads);
  return run_command(arguments, console);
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
