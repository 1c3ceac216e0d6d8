#include "output/gnuplot.hpp"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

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

/// gnuplot never sees a file name: it reads and writes files in memory.
std::string run_gnuplot(const std::string& script) {
  const std::array<Descriptor, 3> streams{Descriptor(memfd_create("script", MFD_CLOEXEC)),
                                          Descriptor(memfd_create("picture", MFD_CLOEXEC)),
                                          Descriptor(memfd_create("messages", MFD_CLOEXEC))};
  if (!streams[0].write(script) || lseek(streams[0].get(), 0, SEEK_SET) != 0) {
    throw std::runtime_error(std::string("cannot write the picture's data: ") +
                             std::strerror(errno));
  }
  std::string program = find_gnuplot();
  std::string no_start_up_file = "--default-settings";
  const std::array<char*, 3> arguments{program.data(), no_start_up_file.data(), nullptr};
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
  return run_gnuplot(fmt::format("set encoding utf8\nset terminal {} background 'white'\n{}",
                                 terminal, drawing.script));
}

}  // namespace phifd
