#include "output/gnuplot.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "output/pending_files.hpp"
#include "phifd/error.hpp"
#include "phifd/text.hpp"

namespace phifd {
namespace {

std::string find_gnuplot() {
  const char* path = std::getenv("PATH");
  for (const std::string& directory : split(path != nullptr ? path : "/usr/bin", ":")) {
    if (std::string program = directory + "/gnuplot"; access(program.c_str(), X_OK) == 0)
      return program;
  }
  throw InputError(
      "pictures are drawn by gnuplot, which is not installed: apt-get install gnuplot-nox");
}

void write_script(const Descriptor& file, const std::string& script) {
  if (!file.write(script))
    throw std::runtime_error(std::string("cannot write the picture's data: ") +
                             std::strerror(errno));
}

/// gnuplot never sees a file name: it reads and writes files that have none.
std::string run_gnuplot(const Descriptor& script) {
  const std::array<Descriptor, 3> streams{Descriptor(fcntl(script.get(), F_DUPFD_CLOEXEC, 3)),
                                          Descriptor(memfd_create("picture", MFD_CLOEXEC)),
                                          Descriptor(memfd_create("messages", MFD_CLOEXEC))};
  std::string program = find_gnuplot();
  std::string no_start_up_file = "--default-settings";
  std::string input = "/proc/self/fd/0";  // as standard input it would be read a byte at a time
  const std::array<char*, 4> arguments{program.data(), no_start_up_file.data(), input.data(),
                                       nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < 3; ++i) posix_spawn_file_actions_adddup2(&actions, streams[i].get(), i);
  pid_t child = 0;
  const int error =
      posix_spawn(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    throw std::runtime_error(std::string("cannot start gnuplot: ") + std::strerror(error));

  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  constexpr std::uintmax_t largest = 1 << 30;
  if (status != 0) {
    throw std::runtime_error("gnuplot could not write the picture: " +
                             read_file(streams[2].proc_path(), largest).substr(0, 500));
  }
  return read_file(streams[1].proc_path(), largest);
}

}  // namespace

std::string extension_of(const std::filesystem::path& file) {
  return lower_case(file.extension().string());
}

void require_gnuplot() {
  find_gnuplot();
}

std::string render(const Drawing& drawing, const std::string& extension) {
  // A PNG has two pixels to the point, to stay sharp in print.
  const std::string terminal = extension == ".svg"
                                   ? fmt::format("svg size {},{} font 'DejaVu Sans,13' rounded",
                                                 drawing.width, drawing.height)
                                   : fmt::format(
                                         "pngcairo size {},{} font 'DejaVu Sans,10' fontscale 2 "
                                         "linewidth 2 pointscale 2 rounded",
                                         2 * drawing.width, 2 * drawing.height);
  const Descriptor script(memfd_create("script", MFD_CLOEXEC));
  write_script(script, fmt::format("set encoding utf8\nset terminal {} background 'white'\n{}",
                                   terminal, drawing.script));
  return run_gnuplot(script);
}

std::string render_animation(std::size_t count, const std::function<Drawing(std::size_t)>& frame) {
  // In hundredths of a second: the whole takes some five seconds, within what viewers can show.
  const std::size_t delay = std::clamp<std::size_t>(500 / count, 4, 50);
  const Descriptor script(open_scratch_file());
  for (std::size_t i = 0; i < count; ++i) {
    const Drawing drawing = frame(i);
    if (i == 0) {
      write_script(script,
                   fmt::format("set encoding utf8\nset terminal gif truecolor animate delay {} "
                               "size {},{} font 'DejaVu Sans,10' background 'white'\n",
                               delay, drawing.width, drawing.height));
    }
    write_script(script, "reset\n" + drawing.script);
  }
  write_script(script, "unset output\n");
  return run_gnuplot(script);
}

}  // namespace phifd
